"""The shared input layer: every reader takes a file as people save it."""

import bz2
import gzip
import io
import lzma
import sys
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.opening import unpacking
from lattice_loaders.opening.field_kernels import Spellings, find_fields, read_numbers
from lattice_loaders.opening.input_file import split_fields, to_number
from lattice_loaders.opening.limits import MAX_LINE_BYTES
from lattice_loaders.transcripts.references import read_references
from lattice_store.support.errors import InputError
from loaders import samples
from loaders.reading_help import best, lattice_in, read_lines

SAVED_AS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "two gzip members": lambda text: gzip.compress(text[:20].encode()) + gzip.compress(text[20:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "marked UTF-8": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
}


def by_name(cases):
    return pytest.mark.parametrize("sample", cases, ids=lambda sample: sample.name)


@by_name(samples.LATTICES)
def test_each_format_is_found_from_its_content(sample, save, words):
    path = save(sample.data(4))
    lattice = lattice_in(path, words=words)
    assert (lattice.origin.format, lattice.origin.file) == (sample.format, str(path))
    assert best(lattice).words == samples.right_words(4)
    assert best(lattice).score == pytest.approx(4 * samples.HIGH, abs=1e-5)
    assert lattice_in(path, words=words, format=sample.format).digest == lattice.digest
    assert best(lattice_in(path, words=words, case="upper")).text == "CAFÉ NULL 007 CAFÉ"


@by_name([it for it in samples.LATTICES if isinstance(it.make(1), str)] + samples.MODELS + [samples.REFERENCES])
def test_every_way_to_save_a_file_reads_alike(sample, save, words):
    def read(content):
        if sample is samples.REFERENCES:
            return read_references(save(content))
        path = save(content)
        return (read_language_model(path) if sample in samples.MODELS else lattice_in(path, words=words)).digest

    clean = read(sample.make(4))
    assert [name for name, encode in SAVED_AS.items() if read(encode(sample.make(4))) != clean] == []


@by_name(samples.LATTICES + samples.MODELS)
def test_a_file_of_many_chunks_reads_as_one(sample, save, words, monkeypatch):
    path = save(sample.data(150))
    read = read_language_model if sample in samples.MODELS else lambda path: lattice_in(path, words=words)
    whole = read(path).digest
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", 701)
    assert read(path).digest == whole


def test_a_pipe_is_read_once(monkeypatch, words):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(samples.kaldi_binary(2)))))
    assert best(lattice_in("-", words=words)).text == "café null"


@pytest.mark.parametrize("inside", ["\u00a0", "\u0085", "\v", "\f", "\u2028", "\x1c"])
def test_only_ascii_blanks_and_line_ends_split(inside, save):
    word = f"a{inside}b"
    assert [split_fields(text) for _, text in read_lines(save(f" {word}\t c\n"))] == [[word, "c"]]
    for make in samples.slf, samples.openfst, samples.mesh, samples.candidates, samples.srilm_nbest:
        assert best(lattice_in(save(make(1).replace("café", word)))).words == (word,)
    assert f"{word}0" in read_language_model(save(samples.arpa(1).replace("café", word))).words


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("сегодня на улице хорошая погода и мы идём гулять в парк", "cp1251"),
        ("今天天气很好 我们去公园散步 这里的中文字", "gb18030"),
        ("今日は天気が良いので 公園を散歩します", "cp932"),
        ("le café était déjà fermé, et nous sommes allés à la bibliothèque près de la rivière", "cp1252"),
        ("초록 주전자가 부엌에서 끓고 있습니다", "cp949"),
        ("zelená konvička už vře a čeká, až přijdeš z práce domů", "cp1250"),
        ("ο πράσινος βραστήρας είναι στην κουζίνα", "cp1253"),  # noqa: RUF001
    ],
    ids=range(7),
)
def test_a_code_page_is_guessed_aloud_and_can_be_named(text, encoding, save, log):
    assert list(read_lines(save(text.encode(encoding)))) == [(1, text)]
    assert f"read as {encoding}" in log.text and "--encoding" in log.text
    assert list(read_lines(save("łódź".encode("cp1250")), "cp1250")) == [(1, "łódź")]


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (b"a", "klingon", "--encoding klingon is not known"),
        (b"a", "hex", "--encoding hex is not known"),
        (b"some text\nmore\0\n", None, ":2: holds a zero byte"),
        (gzip.compress(b"a\n" * 100)[:-10], None, "cut short"),
        (gzip.compress(b"a\n" * 100)[:-8] + bytes(8), None, "damaged"),
        (b"PK\x03\x04....", None, "save the sheet as CSV"),
    ],
    ids=range(6),
)
def test_text_that_cannot_be_read_is_refused(content, encoding, message, save):
    with pytest.raises(InputError, match=message):
        list(read_lines(save(content), encoding))


@pytest.mark.parametrize("encoding", [None, "utf-8"])
def test_one_stray_byte_costs_one_character_and_is_named(encoding, save, log):
    path = save("déjà été\n".encode() + b"caf\xe9\nend\n")
    assert list(read_lines(path, encoding)) == [(1, "déjà été"), (2, "caf\ufffd"), (3, "end")]
    assert f"{path}:2: a byte that is not utf-8" in log.text


def test_limits(save):
    with pytest.raises(InputError, match=":2: the line is over the limit of 16 MiB"):
        list(read_lines(save(b"a\n" + b"b" * (MAX_LINE_BYTES + 1))))
    member = gzip.compress((b"a" * 9999 + b"\n") * 500)
    with pytest.raises(InputError, match="unpacks to over 300 times"):
        for _ in read_lines(save(member * 2000)):  # 10 GB
            pass


def test_a_missing_file_and_a_folder(tmp_path):
    for path, message in (tmp_path / "absent", "no such file"), (tmp_path, "is a folder"):
        with pytest.raises(InputError, match=message):
            list(read_lines(path))


@given(
    st.lists(
        st.floats(allow_nan=False).map(repr)
        | st.from_regex(r"[-+]?[0-9]{0,9}\.?[0-9]{0,9}([eE][-+]?[0-9]{0,2})?", fullmatch=True).filter(bool)
        | st.text("019.e+-_nafx", min_size=1, max_size=5)
    )
)
def test_the_kernel_reads_numbers_exactly_as_python_does(texts):
    block = " ".join(texts).encode() + b"\n"
    expected = np.array([to_number(text) for text in texts], dtype=float)
    np.testing.assert_array_equal(read_numbers(block, *find_fields(block)[:2]), expected)


def test_spellings_keep_their_numbers_as_the_table_grows():
    texts = [f"{number % 5000}" + "é" * (number % 5000 % 40) for number in range(0, 70_000, 7)] + ["x" * 10**6]
    block, spellings = " ".join(texts).encode() + b"\n", Spellings()
    numbers = spellings.number(block, *find_fields(block)[:2])
    assert spellings.texts() == list(dict.fromkeys(texts))
    assert [spellings[number].decode() for number in numbers] == texts
