"""One small transcript in every format: "Credit card, café." at 0.5, 1 and 1.5 seconds."""

import json
from typing import NamedTuple

TEXT = "Credit card, café."
WORDS = [("Credit", 0.5, 0.9, 0.8), ("card,", 1.0, 1.5, 0.6), ("café.", 1.5, 2.25, 0.9)]
BARE = [(word.strip(",.").lower(), *rest) for word, *rest in WORDS]


class Sample(NamedTuple):
    name: str  # of its file
    format: str
    text: str
    has_times: bool = True  # of each word
    has_confidences: bool = True
    speaker: str | None = None


def dumps(value):
    return json.dumps(value, indent=1, ensure_ascii=False) + "\n"


def rows(keys, words=WORDS, per_second=1, **more):
    """An object for each word, with these keys for its text, start, end and confidence."""
    timed = [(word, start * per_second, end * per_second, confidence) for word, start, end, confidence in words]
    return [dict(zip(keys.split(), it, strict=False)) | more for it in timed]


def split_marks():
    """Each word without its mark, then the mark with the word's end as its times."""
    for word, start, end, confidence in WORDS:
        yield word.strip(",."), start, end, confidence
        yield from [(word[-1], end, end, None)] if word[-1] in ",." else []


def _whisper():
    words = rows("word start end probability", [(f" {word}", *rest) for word, *rest in WORDS])
    return {
        "text": f" {TEXT}",
        "segments": [{"start": 0.5, "end": 2.25, "text": f" {TEXT}", "avg_logprob": -0.2, "words": words}],
    }


def _whisper_cpp():
    pieces = [("[_BEG_]", 0, 0, 1), (" Cre", 500, 700, 0.9), ("dit", 700, 900, 0.7), (" card,", 1000, 1500, 0.6)]
    pieces += [(" café.", 1500, 2250, 0.9), ("[_TT_113]", 2250, 2250, 0.1)]
    tokens = [{"text": text, "offsets": {"from": start, "to": end}, "p": p} for text, start, end, p in pieces]
    return {"transcription": [{"offsets": {"from": 500, "to": 2250}, "text": f" {TEXT}", "tokens": tokens}]}


def _deepgram():
    words = [
        it | {"punctuated_word": word[0]}
        for it, word in zip(rows("word start end confidence", BARE, speaker=0), WORDS, strict=True)
    ]
    return {"results": {"channels": [{"alternatives": [{"transcript": TEXT, "confidence": 0.7, "words": words}]}]}}


def _aws():
    items = [
        {"alternatives": [{"confidence": str(confidence or 0.0), "content": word}]}
        | (
            {"type": "pronunciation", "start_time": str(start), "end_time": str(end)}
            if confidence
            else {"type": "punctuation"}
        )
        for word, start, end, confidence in split_marks()
    ]
    turns = [{"start_time": "0.5", "end_time": "2.25", "speaker_label": "spk_0"}]
    return {"results": {"transcripts": [{"transcript": TEXT}], "speaker_labels": {"segments": turns}, "items": items}}


def _azure():
    words = [
        {"Word": w, "Offset": round(s * 1e7), "Duration": round((e - s) * 1e7), "Confidence": c} for w, s, e, c in BARE
    ]
    best = {"Confidence": 0.7, "Lexical": "credit card café", "Display": TEXT, "Words": words}
    return {"RecognitionStatus": "Success", "Offset": 5000000, "Duration": 17500000, "NBest": [best]}


def _azure_batch():
    words = [{"word": w, "offset": f"PT{s}S", "duration": f"PT{e - s:.2f}S", "confidence": c} for w, s, e, c in BARE]
    return {
        "recognizedPhrases": [
            {"speaker": 2, "offset": "PT0.5S", "duration": "PT1.75S", "nBest": [{"display": TEXT, "words": words}]}
        ]
    }


def _google():
    words = rows("word startTime endTime confidence", [(w, f"{s}s", f"{e}s", c) for w, s, e, c in WORDS], speakerTag=1)
    return {"results": [{"alternatives": [{"transcript": TEXT, "confidence": 0.7, "words": words}]}]}


def _watson():
    best = {
        "transcript": f"{TEXT} ",
        "timestamps": [it[:3] for it in BARE],
        "word_confidence": [[it[0], it[3]] for it in BARE],
    }
    return {
        "result_index": 0,
        "results": [{"final": True, "alternatives": [best]}],
        "speaker_labels": [{"from": 0.5, "speaker": 3}],
    }


def _revai():
    elements = [
        {"type": "text", "value": word, "ts": start, "end_ts": end, "confidence": it}
        if it
        else {"type": "punct", "value": word}
        for word, start, end, it in split_marks()
    ]
    return {"monologues": [{"speaker": 1, "elements": [elements[0], {"type": "punct", "value": " "}, *elements[1:]]}]}


def _speechmatics():
    results = [
        {
            "start_time": start,
            "end_time": end,
            "alternatives": [{"content": word, "confidence": it or 1.0, "speaker": "S1"}],
        }
        for word, start, end, it in split_marks()
    ]
    return {"format": "2.9", "results": results}


def _pocketsphinx():
    spoken = [("<s>", 0.0, 0.5, 1.0), ("Credit(2)", *WORDS[0][1:]), ("<sil>", 0.9, 1.0, 1.0), *WORDS[1:]]
    return {
        "b": 0.0,
        "d": 2.25,
        "p": 0.0,
        "t": TEXT,
        "w": [{"b": s, "d": round(e - s, 3), "p": c, "t": w} for w, s, e, c in spoken],
    }


def _lhotse():
    aligned = {"word": [[word, start, round(end - start, 3), it] for word, start, end, it in BARE]}
    return [
        {
            "id": "call",
            "recording_id": "tape",
            "start": 0.5,
            "duration": 1.75,
            "text": TEXT,
            "speaker": "Ana",
            "alignment": aligned,
        }
    ]


def textgrid(*tiers):
    """The short form. A tier is its name and its (text, start, end) intervals."""
    values = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", 0, 3, "<exists>", len(tiers)]
    for name, intervals in tiers:
        values += ['"IntervalTier"', f'"{name}"', 0, 3, len(intervals)]
        values += [it for text, start, end, *_ in intervals for it in (start, end, f'"{text}"')]
    return "".join(f"{it}\n" for it in values)


def alto(*lines):
    body = "".join(f'<TextLine ID="l{at}">\n{line}</TextLine>\n' for at, line in enumerate(lines, start=1))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">\n'
        "<Description><sourceImageInformation><fileName>scan.png</fileName></sourceImageInformation></Description>\n"
        f'<Layout><Page WIDTH="600" HEIGHT="80"><TextBlock>\n{body}</TextBlock></Page></Layout>\n</alto>\n'
    )


def page(body):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<pc:PcGts xmlns:pc="http://example.org/page">\n'
        f'<pc:Page imageFilename="scan.png" imageWidth="600" imageHeight="80">\n{body}</pc:Page>\n</pc:PcGts>\n'
    )


def equiv(text, attributes=""):
    return f"<TextEquiv {attributes}><Unicode>{text}</Unicode></TextEquiv>"


_STRINGS = "".join(
    f'<String CONTENT="{word}" WC="{it}" HPOS="{100 * at}" VPOS="10" WIDTH="90" HEIGHT="20"/>\n'
    for at, (word, _, _, it) in enumerate(WORDS)
)
_PAGE_WORDS = "".join(
    f'<Word><Coords points="{100 * at},10 {100 * at + 90},30"/>' + equiv(word, f'conf="{it}"') + "</Word>\n"
    for at, (word, _, _, it) in enumerate(WORDS)
)
_API = {"task": "transcribe", "duration": 3, "text": TEXT, "words": rows("word start end", BARE)}
_WHISPERX = {
    "segments": [{"start": 0.5, "end": 2.25, "text": TEXT, "words": rows("word start end score", speaker="SPEAKER_00")}]
}
_ASSEMBLY = {"audio_duration": 3, "text": TEXT, "words": rows("text start end confidence", WORDS, 1000, speaker="A")}
_NEMO = {"audio_filepath": "clips/call.wav", "duration": 2.25, "text": "debit card café", "pred_text": TEXT}
_CTM = ";; by hand\n" + "".join(f"call 1 {start} {end - start:.2f} {word} {it}\n" for word, start, end, it in WORDS)

SAMPLES = [
    Sample("whisper.json", "whisper", dumps(_whisper())),
    Sample("api.json", "whisper", dumps(_API), has_confidences=False),
    Sample("whisperx.json", "whisper", dumps(_WHISPERX), speaker="SPEAKER_00"),
    Sample("cpp.json", "whisper-cpp", dumps(_whisper_cpp())),
    Sample("deepgram.json", "deepgram", dumps(_deepgram()), speaker="0"),
    Sample("assemblyai.json", "assemblyai", dumps(_ASSEMBLY), speaker="A"),
    Sample("aws.json", "aws", dumps(_aws()), speaker="spk_0"),
    Sample("azure.json", "azure", dumps(_azure())),
    Sample("batch.json", "azure", dumps(_azure_batch()), speaker="2"),
    Sample("google.json", "google", dumps(_google()), speaker="1"),
    Sample("watson.json", "watson", dumps(_watson()), speaker="3"),
    Sample("revai.json", "revai", dumps(_revai()), speaker="1"),
    Sample("speechmatics.json", "speechmatics", dumps(_speechmatics()), speaker="S1"),
    Sample("sphinx.json", "pocketsphinx", json.dumps(_pocketsphinx()) + "\n"),
    Sample("nemo.json", "nemo", json.dumps(_NEMO) + "\n", False, False),
    Sample("lhotse.json", "lhotse", dumps(_lhotse()), speaker="Ana"),
    Sample(
        "call.srt",
        "subtitles",
        "1\n00:00:00,500 --> 00:00:01,500\n<i>Credit</i>\ncard,\n\n2\n00:00:01,500 --> 00:00:02,250\ncafé.\n",
        False,
        False,
    ),
    Sample(
        "call.vtt",
        "subtitles",
        f"WEBVTT\n\nNOTE no\ncue\n\none\n00:00.500 --> 00:02.250 line:0\n<v Ana>{TEXT}\n",
        False,
        False,
        "Ana",
    ),
    Sample(
        "call.TextGrid",
        "textgrid",
        textgrid(("phones", [("k", 0.5, 0.6)]), ("words", [("", 0, 0.5), *WORDS])),
        True,
        False,
    ),
    Sample("call.ctm", "ctm", _CTM),
    Sample("hyp.trn", "trn", f"{TEXT} (call)\n", False, False),
    Sample("system.txt", "text", f"call_1 {TEXT}\n", False, False),
    Sample("alto.xml", "alto", alto(_STRINGS), False),
    Sample("page.xml", "page", page(f'<TextRegion><TextLine id="l1">\n{_PAGE_WORDS}</TextLine></TextRegion>\n'), False),
]
