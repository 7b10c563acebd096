"""Transducers and Whisper: the real default once, and otherwise tiny models."""

import math
import shutil

import numpy as np
import pytest
import torch
import transformers

from helpers.sounds import CARD, SENTENCES, SPEECH, write_sound
from lattice_store.inputs.files import read_inputs
from lattice_store.inputs.media_files import aligner_of
from lattice_store.media.audio import Recording
from lattice_store.media.windows import quiet_windows
from lattice_store.model.lattice import Origin
from lattice_store.options.reading import Source
from lattice_store.recognizers.readings import arcs_of
from lattice_store.recognizers.transducer.network import TransducerNetwork
from lattice_store.recognizers.transducer.search import Limits, search
from lattice_store.recognizers.transducer.vocabulary import Vocabulary
from lattice_store.recognizers.whisper import without_loops
from lattice_store.recognizers.word_graph import WordGraph
from lattice_store.running.workspace import Workspace
from lattice_store.support import defaults
from loaders.reading_help import scores

TINY_WHISPER = "openai/whisper-tiny"


def starts(row):
    return {it.get("plain", it["word"]): it["start"] for it in row["words"]}


def test_an_mp3_goes_through_parakeet_to_a_hit_at_the_right_time(cli, database, cypher, tmp_path, monkeypatch):
    monkeypatch.setattr("lattice_store.support.cache.cache_folder", lambda: tmp_path / "cache")
    recording = shutil.copy(SPEECH, tmp_path / "talk.mp3")
    printed = "talk The water is cold this morning. The captain will open the window.\n"
    result = cli("transcribe", recording, "--corpus", "c")
    assert (result.out, "warning" in result.err) == (printed, False)
    [row] = cli.rows("find", "the captain", "--corpus", "c")
    assert row["probability"] > 0.8
    assert (row["hits"][0]["start"], row["hits"][0]["end"]) == pytest.approx((5.0, 5.6), abs=0.35)
    assert cypher("MATCH (it:Lattice) RETURN it.recognizer AS name, it.language AS language") == [
        {"name": defaults.RECOGNIZER, "language": "en"}
    ]

    monkeypatch.delattr(TransducerNetwork, "windows")  # its states are cached
    (tmp_path / "names.txt").write_text("kaptain :4\n")
    assert "kaptain" in cli("transcribe", recording, "--hotwords", tmp_path / "names.txt").out.lower()
    assert cli("transcribe", recording, "--case", "upper").out == "talk" + printed[4:].upper()


def test_a_call_reads_as_one_conversation_and_whisper_and_parakeet_score_each_other(cli, tmp_path):
    left, right = Recording(SPEECH).samples(), Recording(CARD).samples()
    sides = [np.pad(left, (0, 150_000 - len(left))), np.pad(right, (36_000, 114_000 - len(right)))]
    call = write_sound(tmp_path / "call.wav", sides, 16000, "pcm_s16le")
    lines = cli("transcribe", call).out.splitlines()
    assert [it.partition("] ")[2][:24] for it in lines] == [
        "Channel 1: The water is ",
        "Channel 2: I paid for th",
        "Channel 1: The captain w",
    ]
    rows = cli.rows("transcribe", call, "--rescorer", TINY_WHISPER)
    assert [(it["lattice"], it["channel"]) for it in rows] == [("call-1", "1"), ("call-2", "2")]
    assert "credit card" in rows[1]["text"] and "water" not in rows[1]["text"]

    [lattice] = read_inputs(Workspace(), Source((call,), lattice_ids=("call-1",)))
    aligner = aligner_of(lattice)
    (right, spans), (wrong, _) = (
        aligner.align((0.5, 4.0), f"the {it} is cold this morning".split()) for it in ("water", "daughter")
    )
    assert wrong + 5 < right > -1 and spans[1][0] == pytest.approx(1.2, abs=0.3)


def test_a_language_that_parakeet_lacks_goes_to_whisper(cli, shared, monkeypatch):
    monkeypatch.setattr(defaults, "OTHER_RECOGNIZER", TINY_WHISPER)
    recording = min((shared / "audio/commonvoice-zh/recordings").iterdir())
    [row] = cli.rows("transcribe", recording)
    assert sum("\u4e00" <= it <= "\u9fff" for it in row["text"]) > 0.7 * len(row["text"]) > 0
    assert "is in 'zh'" in cli("transcribe", recording, "--recognizer", defaults.RECOGNIZER, status=1).err


def test_english_with_an_accent_is_not_written_in_cyrillic(cli, shared):
    [recording] = (shared / "audio/librispeech/recordings").glob("533-1066-0000.*")
    assert "churchyard" in cli("transcribe", recording).out.lower()


@pytest.mark.parametrize("kind", ["TDT", "RNNT"])
def test_the_narrowest_search_is_the_greedy_decoding_of_transformers(kind, tmp_path):
    torch.manual_seed(3)
    encoder = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 1, "intermediate_size": 16}
    size = {"vocab_size": 6, "blank_token_id": 5, "decoder_hidden_size": 16, "max_symbols_per_step": 3}
    size |= {"durations": (0, 1, 2)} if kind == "TDT" else {}
    config = getattr(transformers, f"Parakeet{kind}Config")(
        encoder_config=encoder | {"subsampling_conv_channels": 4}, **size
    )
    model, features = (
        getattr(transformers, f"ParakeetFor{kind}")(config).eval(),
        transformers.ParakeetFeatureExtractor(),
    )
    for weights in model.parameters():
        torch.nn.init.normal_(weights, 0, 0.5)
    model.decoder.decoder_projector.weight.data *= 5
    model.joint.head.weight.data[:6] = torch.eye(6, 16)  # so that no token always wins
    model.decoder.decoder_projector.bias.data[:] = model.encoder_projector.bias.data[:] = 0
    model.joint.head.bias.data[6:7] = -100  # transformers would never leave a frame whose durations are 0
    tokenizer = transformers.ParakeetTokenizer(
        tokenizer_object=pieces_tokenizer(["▁a", "▁b", "c", "d", "e", "<blank>"])
    )
    for part in model, features, tokenizer:
        part.save_pretrained(tmp_path)
    samples = Recording(SPEECH).samples(0.8, 2.8)
    inputs = features(samples, sampling_rate=16000, return_tensors="pt")
    suppressed = list(range(6, 6 + len(size.get("durations", ()))))
    [expected] = model.generate(
        **inputs, decoder_start_token_id=5, suppress_tokens=suppressed or None
    ).sequences.tolist()

    network = TransducerNetwork(str(tmp_path), f"AutoModelFor{kind}")
    with torch.inference_mode():
        states = model.get_audio_features(**inputs).pooler_output[0].numpy()
    [(_, own)] = network.windows([samples])
    assert own == pytest.approx(states[: len(own)], abs=0.2)
    nodes = search(network, states[: len(own)], Vocabulary(network.pieces, 5, {}), Limits(0, width=0))
    found = [it.edges[0].token for it in nodes[1:]]
    assert found == expected[1:] and len(set(found)) > 1


def pieces_tokenizer(pieces):
    from tokenizers import Tokenizer, models

    return Tokenizer(models.WordLevel({it: at for at, it in enumerate(pieces)}, "<blank>"))


def test_whisper_has_times_and_writes_nothing_over_silence(cli, tmp_path):
    hiss = np.random.default_rng(0).normal(0, 0.003, 16000 * 10)
    sound = np.concatenate([np.zeros(16000 * 40), Recording(SPEECH).samples()])
    files = (
        write_sound(tmp_path / "late.flac", sound, 16000, "flac"),
        write_sound(tmp_path / "hiss.flac", hiss, 16000, "flac"),
    )
    late, noise = cli.rows("transcribe", *files, "--recognizer", TINY_WHISPER)
    assert [it.get("plain", it["word"]) for it in late["words"]] == " ".join(SENTENCES).split()
    assert [starts(late)[it] for it in ("water", "captain")] == pytest.approx([41.2, 45.15], abs=0.25)
    assert noise["text"] == ""


def test_other_readings_become_detours_with_their_own_scores():
    readings = {"We saw a whale.": -4, "We saw the whale": -5, "Oh we saw a whale": -6, "we a veil": -10}
    readings = [[(it, nats / len(text.split())) for it in text.split()] for text, nats in readings.items()]
    graph = WordGraph()
    graph.add_window(arcs_of(readings, [(0, 1), (1, 2), (3, 4), (4, 5)]), 1, 6)
    found = {text.lower().strip("."): score for text, score in scores(graph.lattice("x", Origin())).items()}
    expected = {"we saw a whale": -4, "we saw the whale": -5, "oh we saw a whale": -6, "we a veil": -10}
    assert {text: found[text] for text in expected} == pytest.approx(expected)
    assert max(found.values()) == pytest.approx(-4)


def test_a_loop_does_not_carry_the_result():
    loop = "We left. " + "Thank you very much. " * 20
    assert without_loops([(loop, -1), ("We left.", -9)]) == [("We left.", -9)]
    assert without_loops([(loop, -1)])[0][0].split() == ["We", "left.", "Thank", "you", "very", "much."]


def test_windows_keep_every_sample_and_end_where_it_is_quiet():
    sound = np.ones(2500, np.float32)
    sound[700:740] = sound[1600:1640] = 0
    windows = list(quiet_windows(np.array_split(sound, 7), 10, 100))
    assert (list(map(len, windows)), math.fsum(np.concatenate(windows))) == ([720, 900, 880], 2420)
