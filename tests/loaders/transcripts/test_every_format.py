"""What holds for every format of transcripts."""

import csv
import gzip
import random
import unicodedata

import pytest

from lattice_loaders.finding import find_files
from lattice_loaders.formats import FORMATS, TRANSCRIPT_FORMATS
from lattice_loaders.transcripts.model import Choice
from lattice_store.support.errors import Failure
from loaders import samples as lattice_samples
from loaders.reading_help import best, lattice_in, lattices_in, read_all, read_transcripts, refusal
from loaders.test_damaged_files import check_message, damaged
from loaders.transcript_samples import BARE, SAMPLES, TEXT, WORDS

each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
SAMPLE = {sample.name: sample.text for sample in SAMPLES}


def test_every_reader_has_a_sample():
    lacking = {FORMATS[name].reader for name in TRANSCRIPT_FORMATS} - {FORMATS[it.format].reader for it in SAMPLES}
    assert lacking == {"transcripts.prose", "transcripts.stm"}  # tested with folders, and with references


@each_sample
def test_words_times_confidences_and_speakers(sample, save, cli):
    path = save(sample.text, sample.name)
    assert lattice_in(path).origin.format == sample.format
    [row] = cli.rows("decode", path)
    assert row["text"] == TEXT
    assert [(it["word"], it["plain"]) for it in row["words"]] == [
        (a[0], b[0]) for a, b in zip(WORDS, BARE, strict=True)
    ]
    assert [it.get("speaker") for it in row["words"]] == [sample.speaker] * 3
    if sample.has_times:
        assert [(it["start"], it["end"]) for it in row["words"]] == [it[1:3] for it in WORDS]
    if sample.has_confidences:
        assert [it["confidence"] for it in row["words"]] == pytest.approx([it[3] for it in WORDS])


@each_sample
def test_files_as_people_save_them(sample, save):
    text = sample.text
    copies = [text.encode("utf-8-sig"), text.encode("utf-16"), text.encode("cp1252"), gzip.compress(text.encode())]
    copies += [text.replace("\n", "\r\n"), text.replace("\n", "\r"), text.rstrip(), f"\n{text}\n\n"]
    copies += [unicodedata.normalize("NFD", text)]
    clean = lattice_in(save(text, sample.name)).digest
    assert [lattice_in(save(it, sample.name)).digest for it in copies] == [clean] * len(copies)


@each_sample
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_a_result_or_a_clear_error(sample, save):
    chance = random.Random(sample.name)
    for number in range(40):
        path = save(damaged(sample.text.encode(), chance), sample.name)
        for item in read_all(path, format=sample.format if number % 2 else None):
            check_message(item.message, path) if isinstance(item, Failure) else best(item)


@pytest.mark.parametrize("phrase", ["credit card", "Credit card,", "CARD - Café"])
def test_find_goes_by_plain_forms(phrase, save, cli, database):
    path = save(SAMPLE["whisper.json"], "call.json")
    cli("load", path, "--corpus", "c")
    [found] = cli.rows("find", phrase, path)
    assert found["probability"] == pytest.approx(0.6 * (0.9 if "Caf" in phrase else 0.8))
    assert cli.rows("find", phrase, "--corpus", "c") == [found]
    assert cli.rows("explain", TEXT, path)[0]["is_best"]


def test_a_stored_transcript_decodes_as_its_file(save, cli, database):
    for name in "aws.json", "alto.xml", "call.ctm":
        path = save(SAMPLE[name], name)
        cli("load", path, "--corpus", name)
        assert cli.rows("decode", "--corpus", name) == cli.rows("decode", path)
    assert cli("decode", path, "--format", "ctm").out.splitlines()[1] == "call 1 1.000 0.500 card, 0.6000"


def test_graphml_keeps_written_forms_and_speakers(save, cli, tmp_path):
    cli("export", save(SAMPLE["aws.json"]), "--to", "graphml", "-o", tmp_path / "out.graphml")
    [row] = cli.rows("decode", tmp_path / "out.graphml")
    assert (row["text"], row["words"][0]["speaker"], row["words"][0]["confidence"]) == (TEXT, "spk_0", 0.8)


def test_a_folder_of_lattices_passes_over_transcripts(save, tmp_path):
    wanted = save(lattice_samples.slf(1), "a.slf")
    for name, text in ("references.txt", "a_1 green kettle\n"), *SAMPLE.items():
        save(text, name)
    assert find_files([tmp_path]) == [wanted]


def test_a_folder_of_transcripts_gives_each_recording_once(save, tmp_path):
    wanted = [save(SAMPLE["whisper.json"], "a.json"), save(SAMPLE["call.srt"], "b.srt")]
    for name, like in {"a.srt": "call.srt", "b.vtt": "call.vtt", "references.txt": "system.txt"}.items():
        save(SAMPLE[like], name)
    assert find_files([tmp_path]) == wanted


def test_prose_is_not_taken_for_lines_with_ids(save):
    path = save("Credit card,\ncafé.\n", "call.txt")
    assert "prose for words alone" in refusal(path)
    assert best(lattice_in(path, format="prose")).words == ("credit", "card", "café")


def test_json_of_no_known_engine_is_not_called_vosk(save):
    message = refusal(save('{"result": {"alternatives": [{"said": "kettle"}]}}'))
    assert "no known recognizer" in message and "Vosk" not in message


def words_of_every_reading(items):
    return sum(
        sum(words_of_every_reading(it.items) for it in item.alternatives) if isinstance(item, Choice) else 1
        for item in items
    )


# Where a count differs from that of the file's entries, and why.
WORD_COUNTS = {
    "openai-whisper/nobel-lecture-words.json.gz": 4120,  # pieces such as "-known" are joined to their words
    "faster-whisper/gossos-words.json": 62,
    "openai-api/verbose-words.json": 23,  # its text has more words than its list
    "alto/chronicling-america.xml.gz": 4405,  # hyphenated words are given whole
}


def test_public_files_give_their_values(shared, cli):
    with (shared / "transcripts/expected.tsv").open(encoding="utf-8") as table:
        expected = list(csv.reader(table, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]
    for name, unit, count, text, start, end, word, *facts, entries, most, note, _ in expected:
        path = shared / "transcripts" / name
        transcripts = read_transcripts(path)
        segments = [segment for it in transcripts for segment in it.segments]
        assert unit == "tiers" or len(segments) == int(count), name
        if "text as written" in note:  # NIST's notation is tested with references
            continue
        assert not text or segments[0].text == text, name
        if start:
            assert segments[0][1:3] == pytest.approx((float(start), float(end)), abs=1e-5), name
        if entries:
            found = sum(words_of_every_reading(it.items) if "ctm" in name else len(it.words) for it in segments)
            assert found == WORD_COUNTS.get(name, int(entries)), name
        if word:
            first = segments[0].words[0]
            assert word.replace("\\n", "\n") in (first.written, first.plain), name
            for given, value in zip(facts, (first.start_seconds, first.end_seconds, first.confidence), strict=True):
                assert not given or value == pytest.approx(float(given), abs=1e-5), name
        if most and "cis-profiled" not in name and "watson" not in name:  # these count other things
            sizes = [len(it.alternatives) for segment in segments for it in segment.items if isinstance(it, Choice)]
            assert max(sizes, default=1) == int(most), name
        assert len(lattices_in(path)) == len(transcripts)
        assert cli.rows("decode", path, "--lattice", transcripts[0].id)[0]["text"].startswith(text), name


def test_public_hypotheses_and_cloud_cases(shared, cli):
    for corpus in "librispeech", "commonvoice":
        path = shared / "audio" / corpus / "whisper-base.txt"
        assert cli("decode", path, "--format", "text").out.split() == path.read_text(encoding="utf-8").split()
    texts = [row["text"] for row in cli.rows("decode", shared / "cases/21-cloud-json")]
    assert texts == ["kettle", *["green kettle"] * 3]
