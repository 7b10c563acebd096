"""How text is encoded."""

import codecs

from lattice_store.support.errors import InputError

_DETECTED = (
    "utf-8 utf-16 utf-16-le utf-16-be utf-32 cp1252 cp1250 iso8859-2 cp1254 cp1257 cp1251 koi8-u cp1253 cp1255 cp1256 "
    "cp874 gb18030 big5hkscs cp932 euc_jis_2004 cp949"
)


def checked_encoding(name: str) -> str:
    """Python's own name for an encoding that the user gave."""
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(f"--encoding {name} is not known; use a name such as utf-8, cp1252 or latin-1") from None
    return codecs.lookup(name).name


def encoding_of(data: bytes, otherwise: str | None = None) -> str:
    """UTF-8 stays so in spite of a stray byte, for which chardet would rule it out."""
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    if b"\0" not in data and 3 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"
    import chardet

    found = otherwise or chardet.detect(data, max_bytes=len(data), include_encodings=_DETECTED.split())["encoding"]
    return codecs.lookup(found or "utf-8").name
