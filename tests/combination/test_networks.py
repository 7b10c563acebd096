"""Real networks: trees of tokens against plain scoring, and Whisper from a recording to a transcript."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
import transformers

from helpers.samples import slf
from helpers.sounds import SENTENCES, SPEECH, write_sound
from lattice_store import Store
from lattice_store.inputs.qualities import QUALITIES
from lattice_store.media.audio import Recording
from lattice_store.neural import models
from lattice_store.neural.causal import CausalModel
from lattice_store.neural.loading import load_model, load_part
from lattice_store.neural.pieces import Text
from lattice_store.neural.whisper import EncodedAudio, Whisper
from lattice_store.support.defaults import WAV2VEC2

GPT, WHISPER = "distilbert/distilgpt2", "openai/whisper-tiny"
TEXTS = "The water is cold.", "The water is gold today.", "The waiter <|endoftext|> left."
PIECES = [Text(tuple(it.split()), True) for it in TEXTS]
WORDS = " ".join(SENTENCES).split()


@pytest.fixture(scope="module")
def loaded():
    return {name: models.model_named(name) for name in (GPT, WHISPER)}


@pytest.fixture
def encoded(loaded, tmp_path, monkeypatch):
    """The seconds of each pass of Whisper's encoder. The cache starts empty, and each model is loaded once."""
    (tmp_path / "cache" / "recordings").mkdir(parents=True)
    monkeypatch.setattr("lattice_store.support.cache.cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(models, "model_named", loaded.__getitem__)
    seconds, encode = [], Whisper.encode
    monkeypatch.setattr(Whisper, "encode", lambda self, it: seconds.append(len(it) / 16000) or encode(self, it))
    return seconds


def plain_log_prob(model, tokens, given, **inputs):
    name = "decoder_input_ids" if inputs else "input_ids"
    log_probs = model(**{name: torch.tensor([tokens])}, **inputs).logits[0].log_softmax(dim=1)
    return sum(log_probs[at - 1, tokens[at]].item() for at in range(given, len(tokens)))


def timed_lattice(path, spans):
    """`spans` are (end in seconds, alternative words), the better first."""
    states = "".join(f"I={at} t={seconds}\n" for at, seconds in enumerate([0, *(end for end, _ in spans)]))
    arcs = [(at, word, rank) for at, (_, words) in enumerate(spans) for rank, word in enumerate(words.split())]
    lines = "".join(
        f"J={number} S={at} E={at + 1} W={word} a={-rank} l=-1\n" for number, (at, word, rank) in enumerate(arcs)
    )
    path.write_text(f"VERSION=1.0\nN={len(spans) + 1} L={len(arcs)}\n{states}{lines}")
    return path


def test_a_language_models_tree_scores_as_plain_scoring_does(loaded):
    model, plain, tokenizer = (
        loaded[GPT].causal,
        load_model("AutoModelForCausalLM", GPT),
        load_part("AutoTokenizer", GPT),
    )
    tokens = [[tokenizer.bos_token_id, *tokenizer.encode(it, split_special_tokens=True)] for it in TEXTS]
    tree = model.new_tree()
    found = model.log_probs(PIECES[:1], tree) + model.log_probs(PIECES[1:], tree)
    assert [sum(it) for it in found] == pytest.approx([plain_log_prob(plain, it, 1) for it in tokens], rel=0.01)
    assert [len(it) for it in found] == [4, 5, 4]
    assert len(tree) == len({tuple(it[:end]) for it in tokens for end in range(1, len(it))})


@pytest.mark.parametrize(("kind", "shares_prefixes"), [("llama", True), ("bloom", False)])
def test_other_architectures_score_truly_with_a_tree_or_without(tmp_path, kind, shares_prefixes):
    tokenizer = load_part("AutoTokenizer", GPT)
    sizes = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 16}
    config = transformers.AutoConfig.for_model(kind, vocab_size=len(tokenizer), initializer_range=0.3, **sizes)
    torch.manual_seed(0)
    plain = transformers.AutoModelForCausalLM.from_config(config).eval()
    plain.save_pretrained(tmp_path)
    tokenizer.save_pretrained(tmp_path)
    model = CausalModel(str(tmp_path))
    assert model.shares_prefixes == shares_prefixes
    wanted = [plain_log_prob(plain, [tokenizer.bos_token_id, *tokenizer.encode(it)], 1) for it in TEXTS[:2]]
    assert [sum(it) for it in model.log_probs(PIECES[:2], model.new_tree())] == pytest.approx(wanted, abs=0.1)


def test_whisper_transcribes_and_scores_as_transformers_does(loaded):
    """With 30 seconds of sound, no padding is thinned. With thinned padding, the scores stay near."""
    whisper, short = loaded[WHISPER].whisper, Recording(SPEECH).samples()
    samples = np.pad(short, (0, 480_000 - len(short)))
    audio = EncodedAudio(whisper, whisper.encode(samples))
    assert audio.language_of(PIECES[0]) == "en"
    best = audio.transcripts(8, "en", 5)[0]
    assert best.text.lower().replace(".", "").replace(",", "").split() == WORDS
    plain = load_model("WhisperForConditionalGeneration", WHISPER)
    features = load_part("AutoFeatureExtractor", WHISPER)(samples, sampling_rate=16000, return_tensors="pt")
    heard = plain.model.encoder(features.input_features)
    texts = best.text, *TEXTS[:2]
    tokens = [
        [*whisper.start("en"), *whisper.tokenizer.encode(" " + it, add_special_tokens=False), whisper.end]
        for it in texts
    ]
    wanted = [plain_log_prob(plain, it, 4, encoder_outputs=heard) for it in tokens]
    found = [sum(it) for it in audio.log_probs([Text(tuple(it.split()), True) for it in texts], "en")]
    assert found == pytest.approx(wanted, rel=0.02, abs=0.1)
    assert best.log_prob == pytest.approx(wanted[0], abs=0.1)
    thinned = EncodedAudio(whisper, whisper.encode(short))
    found = [sum(it) for it in thinned.log_probs([Text(tuple(it.split()), True) for it in texts], "en")]
    assert found == pytest.approx(wanted, rel=0.2, abs=0.5)


def test_a_language_model_picks_the_sensible_words_and_a_second_run_needs_none(
    cli, encoded, loaded, tmp_path, monkeypatch
):
    places = ["i", "would", "like", "a", "cap cup", "of", "toffee coffee"]
    arcs = [
        (at, at + 1, word, -rank / 2, -1) for at, words in enumerate(places) for rank, word in enumerate(words.split())
    ]
    (tmp_path / "u.slf").write_text(slf(arcs))
    rows = cli.rows("decode", tmp_path / "u.slf", "--rescorer", GPT)
    assert (rows[0]["text"], rows[0]["exact"]) == ("i would like a cup of coffee", False)
    model = loaded[GPT].causal
    [own] = model.log_probs([Text(("I", "would", "like", "a", "cup", "of", "coffee."), True)], model.new_tree())
    assert rows[0]["scores"]["distilgpt2"] == pytest.approx(sum(own), abs=0.2)
    with monkeypatch.context() as patch:
        patch.delattr(CausalModel, "log_probs")
        assert cli.rows("decode", tmp_path / "u.slf", "--rescorer", GPT) == rows
    kept = list((tmp_path / "cache").glob("*/recordings/*/*"))
    assert kept
    for path in kept:
        path.write_text("damaged" * 200)
    assert cli.rows("decode", tmp_path / "u.slf", "--rescorer", GPT)[0]["text"] == rows[0]["text"]


def test_whisper_hears_a_long_recording_in_windows_and_skips_its_silence(cli, encoded, tmp_path):
    speech = Recording(SPEECH).samples()
    write_sound(tmp_path / "u.wav", np.concatenate([speech, np.zeros(62 * 16000), speech]), 16000, "pcm_s16le")
    spans = [(1, "!NULL"), *((1.3 + at * 0.3, it) for at, it in enumerate(WORDS[:6])), (5, "!NULL")]
    spans += [*((5.3 + at * 0.3, it) for at, it in enumerate(WORDS[6:])), (70, "!NULL")]
    spans = [(end, {"cold": "gold cold", "captain": "capstan"}.get(it, it)) for end, it in spans]
    source = timed_lattice(tmp_path / "u.slf", [*spans, *((end + 70, it) for end, it in spans[:-1]), (78, "!NULL")])
    assert "give --audio" in cli("decode", source, "--rescorer", WHISPER, status=1).err
    [row] = cli.rows("decode", source, "--rescorer", WHISPER, "--audio", tmp_path)
    assert [it.get("plain", it["word"]) for it in row["words"]] == WORDS * 2
    assert [it["start"] for it in row["words"] if it.get("proposed")] == pytest.approx([5.3, 75.3])
    assert len(encoded) == 2
    assert len(cli.rows("find", "captain", source, "--rescorer", WHISPER, "--audio", tmp_path)[0]["hits"]) == 2
    assert len(encoded) == 2


def test_the_best_quality_writes_capitals_and_keeps_plain_words(cli, database, cypher, encoded, tmp_path, monkeypatch):
    key = "ctc", "en"
    monkeypatch.setitem(QUALITIES["best"], key, replace(QUALITIES["best"][key], rescorer=(WHISPER, GPT)))
    best = "--quality", "best", "--recognizer", WAV2VEC2
    recording = shutil.copy(SPEECH, tmp_path / "talk.mp3")
    [row] = cli.rows("transcribe", recording, *best, "--corpus", "c")
    assert row["text"].startswith("The water is cold this morning")
    assert row["text"].endswith("window.")
    assert [it.get("plain", it["word"]) for it in row["words"]] == WORDS
    assert min(it["confidence"] for it in row["words"]) > 0.6
    assert encoded == [pytest.approx(8, abs=0.1)]
    assert cypher("MATCH (:Run)-->(it:Path) RETURN it.`score:whisper-tiny` AS it") == [
        {"it": row["scores"]["whisper-tiny"]}
    ]
    assert Store().transcribe(recording, quality="best", recognizer=WAV2VEC2).text[0] == row["text"]
    write_sound(tmp_path / "quiet.wav", np.zeros(32000), 16000, "pcm_s16le")
    assert cli.rows("transcribe", tmp_path / "quiet.wav", *best)[0]["text"] == ""


def test_a_model_with_windowed_attention_reads_each_text_from_its_start(tmp_path):
    import transformers

    size = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 1, "num_key_value_heads": 1}
    config = transformers.MistralConfig(vocab_size=50257, intermediate_size=16, sliding_window=64, **size)
    for part in transformers.MistralForCausalLM(config), transformers.AutoTokenizer.from_pretrained(GPT):
        part.save_pretrained(tmp_path)
    model = CausalModel(str(tmp_path))
    texts = [Text((f"Ship{number}", "came", "in", "at", "dawn."), True) for number in range(40)]
    assert model.log_probs(texts, model.new_tree())[-1] == pytest.approx(
        model.log_probs(texts[-1:], model.new_tree())[0]
    )


def test_a_script_of_many_tokens_gets_shorter_windows(cli, shared):
    case = shared / "cases" / "68-whisper-448-tokens"
    [row] = cli.rows("decode", case / "telugu.ctm", "--audio", case / "telugu.opus", "--rescorer", WHISPER)
    assert len(row["words"]) >= 30


def test_an_older_multilingual_whisper_is_told_its_language(loaded, monkeypatch):
    def load_old(*arguments):
        del (model := load_model(*arguments)).generation_config.lang_to_id
        return model

    monkeypatch.setattr("lattice_store.neural.whisper.load_model", load_old)
    assert Whisper(WHISPER).start("de") == [50258, 50261, 50359, 50363]
