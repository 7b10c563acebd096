"""What is peculiar to one format of transcripts, and how choices become a lattice."""

import json
import math
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lattice_loaders.transcripts.building import lattice_of
from lattice_loaders.transcripts.model import Alternative, Choice, Segment, Transcript, Word
from lattice_store.options.reading import Reading
from loaders.reading_help import best, lattice_in, lattices_in, read_transcripts, refusal, scores, timed_words
from loaders.transcript_samples import SAMPLES, alto, dumps, equiv, page, rows, textgrid

SAMPLE = {sample.name: sample.text for sample in SAMPLES}


@pytest.fixture
def decode(save, cli):
    return lambda content, *options: cli.rows(
        "decode", save(content if isinstance(content, str | bytes) else dumps(content)), *options
    )


def column(row, name):
    return [word.get(name) for word in row["words"]]


seconds, confidence = st.none() | st.sampled_from([0.0, 1.0, 2.0]), st.none() | st.floats(0, 1)
word = st.builds(Word, st.sampled_from("abc"), seconds, seconds, confidence)
alternatives = st.lists(st.builds(Alternative, st.lists(word, max_size=3), confidence), min_size=1, max_size=3)


@given(st.lists(word | st.builds(Choice, alternatives), max_size=4))
def test_a_lattice_holds_just_the_readings_and_the_engines_own_is_best(items):
    offered = [[[item]] if isinstance(item, Word) else [it.items for it in item.alternatives] for item in items]
    readings = [" ".join(word.written for part in parts for word in part) for parts in product(*offered)]
    found = scores(lattice_of(Transcript("x", [Segment(items)]), Reading()))
    assert set(found) == set(readings)
    assert next(iter(found)) == readings[0]


def test_overlapping_words_keep_their_times(save):
    words = [("good", 0.0, 0.5, 1), ("day", 0.25, 0.75, 1)]
    path = save(dumps({"audio_duration": 1, "words": rows("text start end confidence", words, 1000)}))
    assert timed_words(lattice_in(path)) == [it[:3] for it in words]


def test_a_numeral_without_times_fills_its_gap(decode):
    words = [{"word": "in", "start": 1, "end": 2}, {"word": "1984"}, {"word": "too", "start": 4, "end": 5}]
    [row] = decode({"segments": [{"start": 1, "end": 5, "text": "in 1984 too", "words": words}]})
    assert (column(row, "start"), column(row, "end")) == ([1, 2, 4], [2, 4, 5])
    assert column(row, "estimated_times") == [None, True, None]


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ([" A", " well", "-known", " $20", ",000"], ["A", "well-known", "$20,000"]),
        (["你好", "世界。"], ["你好", "世界。"]),
    ],
)
def test_whisper_pieces_make_words(decode, pieces, words):
    timed = rows("word start end probability", [(it, at, at + 1, 0.5) for at, it in enumerate(pieces)])
    [row] = decode({"segments": [{"start": 0, "end": 9, "text": "".join(pieces), "avg_logprob": -1, "words": timed}]})
    assert (column(row, "word"), row["text"]) == (words, "".join(pieces).strip())


def test_a_token_of_whisper_cpp_may_end_inside_a_character(decode):
    data = SAMPLE["cpp.json"].encode().replace(b'" caf\xc3\xa9.",', b'" caf\xc3"}, {"text": "\xa9.",')
    [row] = decode(data)
    assert (row["text"], column(row, "end")[-1]) == ("Credit card, café.", 2.25)


def test_display_text_stands_for_the_spoken_words(decode):
    words = [{"Word": it, "Offset": at * 10**7, "Duration": 10**7} for at, it in enumerate(["pay", "ten", "dollars"])]
    [row] = decode({"NBest": [{"Display": "Pay $10.", "Words": words}]})
    assert (row["text"], column(row, "word")) == ("Pay $10.", ["Pay", "ten", "dollars"])


def test_unsorted_confidences_leave_the_first_best(decode):
    entries = [{"Confidence": it, "Display": text} for text, it in [("tea", 0.8), ("sea", 0.3), ("bee", 0.9)]]
    paths = decode({"Offset": 0, "Duration": 10**7, "NBest": entries}, "--nbest", 3)
    assert [row["text"] for row in paths] == ["tea", "bee", "sea"]
    assert [math.exp(row["score"]) for row in paths] == pytest.approx([0.8, 0.15, 0.05])


def test_watson_gives_a_confusion_network(decode):
    def slot(start, **words):
        return {
            "start_time": start,
            "end_time": start + 1,
            "alternatives": [{"word": w, "confidence": c} for w, c in words.items()],
        }

    best = {"transcript": "%HESITATION tea ", "timestamps": [["%HESITATION", 0, 1], ["tea", 1, 2]]}
    final = {"final": True, "alternatives": [best], "word_alternatives": [slot(1, tea=0.5, sea=0.25), slot(2, pot=0.2)]}
    interim = {"final": False, "alternatives": [{"transcript": "tee"}]}
    paths = decode([{"result_index": 0, "results": [it]} for it in (interim, final)], "--nbest", 9)
    expected = {"tea": 1, "sea": 0.5, "tea pot": 0.25, "sea pot": 0.125}
    assert {row["text"]: math.exp(row["score"] - paths[0]["score"]) for row in paths} == pytest.approx(expected)
    assert column(paths[0], "confidence") == [0.5]


def test_googles_last_result_only_names_the_speakers(decode):
    words = [{"word": "hi", "endTime": {"seconds": "1"}}, {"word": "there", "startTime": "1s", "endTime": "2s"}]
    results = [{"transcript": "hi", "words": words[:1]}, {"transcript": "there", "words": words[1:]}]
    results.append({"words": [it | {"speakerTag": at} for at, it in enumerate(words, start=1)]})
    [row] = decode({"results": [{"alternatives": [it]} for it in results]})
    assert (row["text"], column(row, "speaker"), column(row, "start")) == ("hi there", ["1", "2"], [0, 1])


def test_each_channel_is_a_lattice_of_one_recording(save, cli):
    ctm = "call b 2.0 1 two\ncall A 1.0 1 one\ncall B 0.5 1 first\ncall A * * <ALT_BEGIN>\ncall A 2.0 1 it\n"
    path = save(ctm + "call A * * <ALT>\ncall A 2.0 1 @\ncall A * * <ALT_END>\n", "x.ctm")
    assert {it.id: list(scores(it)) for it in lattices_in(path)} == {
        "call-A": ["one it", "one"],
        "call-b": ["first two"],
    }
    assert [line.split()[:2] for line in cli("decode", path, "--format", "ctm").out.splitlines()[::2]] == [
        ["call", "A"],
        ["call", "b"],
    ]


def test_manifests(save):
    path = save(
        SAMPLE["nemo.json"] + '{"audio_filepath": "C:\\\\a\\\\b.wav", "offset": 2.5, "duration": NaN, "text": "go"}'
    )
    assert [(it.id, it.text) for it in read_transcripts(path, as_reference=True)] == [
        ("call", "debit card café"),
        ("b-2500", "go"),
    ]
    cut = {
        "id": "c",
        "start": 10,
        "supervisions": [{"id": "s", "recording_id": "r", "start": 1, "duration": 2, "text": "go"}],
    }
    lattice = lattice_in(save(json.dumps(cut)))
    assert (lattice.id, lattice.origin.recording, timed_words(lattice)) == ("s", "r", [("go", 11, 13)])


def test_webvtt_markup(decode):
    [row] = decode(
        "WEBVTT\n\n00:01.000 --> 00:05.000\n<v.loud Ana>R&amp;D<00:02.000> <c.red>&lt;b&gt;</c></v>\n<v Li>- Oui ?\n"
    )
    assert (row["text"], column(row, "speaker"), column(row, "start")[:2]) == (
        "R&D <b> - Oui ?",
        ["Ana", "Ana", "Li"],
        [1, 2],
    )


def test_rolling_captions_are_read_once(decode):
    cues = [" \ngreen<00:00:00.500><c> tea</c>", "green tea\n ", "green tea\nis<00:00:02.500><c> hot</c>", "is hot\n "]
    [row] = decode(
        "WEBVTT\n\n" + "".join(f"00:00:0{at}.000 --> 00:00:0{at + 1}.000\n{it}\n\n" for at, it in enumerate(cues))
    )
    assert row["text"] == "green tea is hot"


def test_a_number_in_a_subtitle_is_no_counter(decode):
    [row] = decode("1\n0:01,0 --> 0:02,0\n42\n\n0:02,0 --> 0:03,0\n{\\an8}or\n3\n0:03,0 --> 0:04,0\n7\n")
    assert row["text"] == "42 or 7"


def test_textgrid_tiers_of_speakers(decode):
    [row] = decode(
        textgrid(
            ("Li - words", [('""no""', 1, 2), ("sp", 2, 3)]), ("Ana - words", [("yes", 0, 1)]), ("notes", [("x", 0, 1)])
        )
    )
    assert (row["text"], column(row, "speaker")) == ('yes "no"', ["Ana", "Li"])


def test_alto_choices_hyphens_and_boxes(save, decode):
    glyphs = '<Glyph CONTENT="t" GC="0.6"><Variant CONTENT="s" VC="0.3"/></Glyph><Glyph CONTENT="ea" GC="1"/>'
    first = f'<String CONTENT="tea">{glyphs}</String>'
    first += '<String CONTENT="ket" SUBS_TYPE="HypPart1" SUBS_CONTENT="kettle"/>'
    second = '<String CONTENT="tle" SUBS_TYPE="HypPart2"/>'
    second += '<String CONTENT="on" CC="09"><ALTERNATIVE>an</ALTERNATIVE></String>'
    one, two = lattices_in(save(alto(first, second), "p.xml"))
    assert (one.id, list(scores(one)), list(scores(two))) == ("p-l1", ["tea kettle", "sea kettle"], ["on", "an"])
    assert scores(one)["tea kettle"] - scores(one)["sea kettle"] == pytest.approx(math.log(2))
    assert set(two.annotations["recognizer_confidence"]) == {0.5, None}
    assert (one.origin.image, one.origin.image_width) == (str(save("", "scan.png")), 600)
    for name in "alto.xml", "page.xml":
        assert column(decode(SAMPLE[name])[0], "box")[1] == [100, 10, 190, 30]


def test_page_follows_reading_order_and_the_lowest_index(save):
    order = '<RegionRefIndexed index="1" regionRef="a"/><RegionRefIndexed index="0" regionRef="b"/>'
    texts = equiv("green sea", 'index="2"') + equiv("green tea", 'index="1"')
    body = f"<ReadingOrder><OrderedGroup>{order}</OrderedGroup></ReadingOrder>"
    body += f'<TextRegion id="a">{equiv("last")}</TextRegion>'
    body += f'<TextRegion id="b"><TextLine>{texts}</TextLine>{equiv("green tea")}</TextRegion>'
    assert [list(scores(it)) for it in lattices_in(save(page(body)))] == [["green tea", "green sea"], ["last"]]


def test_xml_is_read_in_the_encoding_that_it_declares(decode):
    text = alto('<String CONTENT="mówiæ"/>').replace("UTF-8", "windows-1250")
    assert decode(text.encode("cp1252"))[0]["text"] == "mówić"
    assert decode(text.replace("1250", "1257").encode("cp1252"))[0]["text"] == "mówię"
    assert decode(text.encode())[0]["text"] == "mówiæ"  # saved again as UTF-8


def test_case_folds_the_written_form_too(decode):
    [row] = decode(SAMPLE["whisper.json"], "--case", "upper", "--silence", "café")
    assert (row["text"], column(row, "plain")) == ("CREDIT CARD,", [None, "CARD"])


def test_a_transcript_of_silence_has_an_empty_path(save):
    assert best(lattice_in(save('{"text": "", "segments": [], "language": "en"}'))).words == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE alto [<!ENTITY a "aaa">]>\n<alto>&a;</alto>', "1: has an XML entity"),
        ('<!DOCTYPE alto [<!ENTITY a SYSTEM "other.txt">]>\n<alto>&a;</alto>', "1: has an XML entity"),
        ('<!DOCTYPE alto SYSTEM "other.dtd">\n<alto>&a;</alto>', "2: has an XML entity"),
        ("<alto>" + "<a>" * 300 + "</a>" * 300 + "</alto>", "1: bad XML: Excessive depth"),
        (alto('<String CONTENT="a" WC="high"/>'), "6: expected a number as WC"),
        (SAMPLE["alto.xml"][:-20], "bad XML"),
        ('{"monologues": ' + "[" * 100_000, "nests too deeply"),
        (f"[{SAMPLE['azure.json']},", "the list is not closed"),
        (SAMPLE["deepgram.json"].replace('"end"', '"stop"'), 'read as Deepgram JSON, an object lacks "end"'),
        (SAMPLE["whisper.json"].replace("0.9,", '"soon",'), "expected a number, found 'soon'"),
        ('{"audio_url": "a.wav", "status": "error"}', "status is 'error'"),
        (SAMPLE["call.srt"].replace("02,250", "xx"), "7: expected times such as"),
        (SAMPLE["call.ctm"] + "call 1 * * <ALT>\n", "5: <ALT> has no <ALT_BEGIN>"),
        (SAMPLE["call.TextGrid"][:-10], "found the end of the file"),
    ],
    ids=lambda it: it[:20],
)
def test_refusals(save, text, message):
    assert message in refusal(save(text))


def test_other_shapes_of_engines(decode):
    def words(*texts):
        return rows("word start end", [(it, at, at + 1, None) for at, it in enumerate(texts)])

    def message(text, is_final):
        channel = {"alternatives": [{"transcript": text, "words": words(*text.split())}]}
        return {"type": "Results", "channel_index": [0, 1], "is_final": is_final, "channel": channel}

    spoken = {"alternatives": [{"transcript": "green tea"}]}
    fast = {"offsetMilliseconds": 0, "durationMilliseconds": 2000, "text": "green tea"}
    shapes = [
        {"text": "green tea", "usage": {"seconds": 2}},
        {
            "text": " green tea",
            "chunks": [{"text": " green", "timestamp": [0, 1]}, {"text": " tea", "timestamp": [1, None]}],
        },
        {
            "text": "green tea",
            "words": words("green", "tea"),
            "segments": [{"start": 0, "end": 2, "text": "green tea"}],
        },
        [{"start": 0, "end": 2, "text": " green tea", "avg_logprob": -0.1}],
        [message("green", False), message("green tea", True), {"type": "Metadata"}],
        {"done": True, "response": {"results": [spoken, {"alternatives": []}]}},
        {"results": {"gs://bucket/a.wav": {"inlineResult": {"transcript": {"results": [spoken]}}}}},
        {"combinedPhrases": [{"text": "green tea"}], "phrases": [fast]},
        [{"RecognitionStatus": "NoMatch"}, {"RecognitionStatus": "Success", "DisplayText": "green tea"}],
        {"id": "job", "status": "completed", "results": [{"result_index": 0, "results": [spoken]}]},
    ]
    assert [decode(shape)[0]["text"] for shape in shapes] == ["green tea"] * len(shapes)
