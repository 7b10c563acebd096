"""Find how text is encoded."""

import codecs
import re

from lattice_store.support.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
_OTHER_PAGES = [
    "cp1251",
    "koi8_r",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "euc_jp",
    "gb18030",
    "big5",
    "cp949",
]


def checked_encoding(name: str) -> str:
    """Python's own name for an encoding that the user gave."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding {name} is not known; use a name such as utf-8, cp1252 or latin-1") from None
    return codecs.lookup(name).name


def evident_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > 0.4 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def guess_code_page(data: bytes) -> str:
    """A likely encoding of bytes that are not UTF-8.

    Lone accents among ASCII letters say too little for statistics, so they are taken as Western European.
    """
    if _is_japanese(data):
        return "cp932"
    runs = re.findall(rb"[\x80-\xff]+", data)[:5000]
    if sum(map(len, runs)) >= 2 * len(runs):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"(?<!\S)[!-~]*[\x80-\xff]\S*", data)[:5000])
        if best := from_bytes(words, cp_isolation=_OTHER_PAGES).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else _WESTERN


def _is_japanese(data: bytes) -> bool:
    """The second byte of a Shift JIS character is often ASCII, so its runs are as short as those of accents."""
    try:
        return re.search("[\u3041-\u30fa]{2}", data.decode("cp932")) is not None  # kana
    except UnicodeDecodeError:
        return False
