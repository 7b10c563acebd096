"""From a recording, through a real CTC network and a real Neo4j, to text and hits."""

import json
import shutil

import av
import numpy as np
import pytest

from helpers.sounds import CARD, SENTENCES, SPEECH, write_sound
from lattice_store import Store
from lattice_store.inputs.media_files import aligner_of, find_recording
from lattice_store.media.audio import Recording
from lattice_store.media.files import digest_of
from lattice_store.recognizers.ctc import network as ctc_network
from lattice_store.store.lattices import lattice_refs, pull_lattices
from lattice_store.support import defaults

TEXT = " ".join(SENTENCES)
CTC = "--recognizer", defaults.WAV2VEC2


@pytest.fixture
def heard(tmp_path_factory, monkeypatch):
    """The length in seconds of each window that the network hears. Matrices are kept from one test to the next."""
    folder = tmp_path_factory.getbasetemp() / "matrices"
    monkeypatch.setattr("lattice_store.support.cache.cache_folder", lambda: folder)
    monkeypatch.setattr("lattice_store.support.folders.cache_folder", lambda: folder)
    seconds, run = [], ctc_network.CtcNetwork._run
    monkeypatch.setattr(
        ctc_network.CtcNetwork, "_run", lambda self, samples: seconds.append(len(samples) / 16000) or run(self, samples)
    )
    return seconds


def test_an_mp3_leads_to_a_hit_at_the_right_time(cli, database, cypher, heard, tmp_path):
    recording = shutil.copy(SPEECH, tmp_path / "talk.mp3")
    assert cli("transcribe", *CTC, recording, "--corpus", "c").out == f"talk {TEXT}\n"
    [row] = cli.rows("find", "the captain", "--corpus", "c")
    assert row["probability"] > 0.9
    assert (row["hits"][0]["start"], row["hits"][0]["end"]) == pytest.approx((5.0, 5.6), abs=0.2)
    [stored] = cypher("MATCH (it:Lattice) RETURN it {.audio, .audio_digest, .recognizer, .lattice_beam} AS it")
    origin = {"audio": str(recording), "audio_digest": digest_of(SPEECH), "recognizer": defaults.WAV2VEC2}
    assert stored["it"] == {**origin, "lattice_beam": 12}

    heard.clear()
    again = cli("transcribe", *CTC, tmp_path, "--corpus", "c")
    assert (again.out, heard) == (f"talk {TEXT}\n", [])
    assert "already has the transcripts" in again.err
    assert cypher("MATCH (it:Run) RETURN it.lm AS lm, it.unknown_penalty AS penalty") == [
        {"lm": "builtin:en-us", "penalty": 2}
    ]
    cypher("MATCH ()-[arc:ARC {word: 'captain'}]->() SET arc.word = 'pilot'")
    assert "the pilot will" in cli("transcribe", *CTC, recording, "--corpus", "c").out
    assert cli("transcribe", *CTC, recording, "--corpus", "c", "--replace").out == f"talk {TEXT}\n"

    [lattice] = pull_lattices(database, lattice_refs(database, "c"))
    assert find_recording(lattice.id, lattice.origin) == recording
    (tmp_path / "moved").mkdir()
    moved = recording.rename(tmp_path / "moved" / "talk.mp3")
    assert (find_recording(lattice.id, lattice.origin), find_recording(lattice.id, lattice.origin, tmp_path)) == (
        moved,
        moved,
    )
    assert aligner_of(lattice).matrix.end_seconds == pytest.approx(8, abs=0.1)
    assert heard == []


def test_silence_is_empty_and_damage_is_named(cli, heard, tmp_path):
    write_sound(tmp_path / "silence.wav", np.zeros(48000), 16000, "pcm_s16le")
    write_sound(tmp_path / "hiss.flac", np.random.default_rng(0).normal(0, 0.003, 32000), 16000, "flac")
    write_sound(tmp_path / "click.wav", np.ones(50) / 2, 16000, "pcm_s16le")
    (tmp_path / "broken.mp3").write_bytes(bytes(range(256)) * 20)
    (tmp_path / "half.mp3").write_bytes(SPEECH.read_bytes()[:16000])
    (tmp_path / "notes.txt").write_text("a b c\n")
    result = cli("transcribe", *CTC, tmp_path, status=1)
    assert result.out == f"click\nhalf {SENTENCES[0]}\nhiss\nsilence\n"
    assert "broken.mp3" in result.err
    assert "half.mp3: is cut short after 3.9 s" in result.err


def test_a_long_recording_is_cut_at_pauses_and_keeps_its_times(heard, tmp_path, monkeypatch):
    monkeypatch.setattr(ctc_network, "_WINDOW_SECONDS", 6)
    monkeypatch.setattr(ctc_network, "_CUT_RANGE_SECONDS", (2, 5.5))
    speech = Recording(SPEECH).samples()
    sound = np.concatenate([np.zeros(16000 * 88), speech, speech[:64000]])
    with Store() as store:
        [row] = store.transcribe(
            write_sound(tmp_path / "long.flac", sound, 16000, "flac"), recognizer=CTC[1]
        ).itertuples()
    assert row.text == f"{TEXT} {SENTENCES[0]}"
    assert [it["start"] for it in row.words if it["word"] == "water"] == pytest.approx([89.2, 97.2], abs=0.2)
    assert 3 <= len(heard) <= 4  # the silent windows need no network
    assert max(heard) == 6


def test_a_damaged_cache_is_made_again(cli, heard, tmp_path_factory, tmp_path):
    recording = write_sound(tmp_path / "a.wav", Recording(SPEECH).samples(0.8, 3.6), 16000, "pcm_s16le")
    first = cli.rows("decode", *CTC, recording)
    for cached in tmp_path_factory.getbasetemp().glob(f"matrices/*/*/{digest_of(recording)}/[!o]*"):
        cached.write_bytes(b"\1" + cached.read_bytes()[1:])
    assert cli.rows("decode", *CTC, recording) == cli.rows("decode", *CTC, recording) == first
    assert len(heard) == 2


def tiny_model(folder, family, seed=0):
    """Random weights, in a folder as transformers saves one."""
    import torch
    import transformers

    torch.manual_seed(seed)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "vocab.json").write_text(json.dumps({"ж": 0, "ф": 1, "|": 2, "[UNK]": 3, "[PAD]": 4}))
    tokenizer = transformers.Wav2Vec2CTCTokenizer(folder / "vocab.json", unk_token="[UNK]", pad_token="[PAD]")
    size = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 1, "intermediate_size": 16}
    size |= {"vocab_size": 5, "pad_token_id": 4}
    if family == "hubert":
        model = transformers.HubertForCTC(transformers.HubertConfig(conv_dim=[8] * 7, **size))
        features = transformers.Wav2Vec2FeatureExtractor(sampling_rate=8000)
    else:
        model = transformers.Wav2Vec2BertForCTC(transformers.Wav2Vec2BertConfig(add_adapter=True, **size))
        features = transformers.SeamlessM4TFeatureExtractor()
    for part in tokenizer, features, model:
        part.save_pretrained(folder)
    return folder


@pytest.mark.parametrize("family", ["hubert", "w2v-bert"])
def test_a_model_in_a_folder_with_its_own_rates_and_language(cli, heard, tmp_path, family):
    [row] = cli.rows("transcribe", SPEECH, "--recognizer", tiny_model(tmp_path / "model", family))
    assert set(row["text"]) == set("жф ")
    assert row["lm"] == 0  # the English model was left out
    assert row["words"][-1]["end"] == pytest.approx(8, abs=0.7)


def test_missing_weights_are_an_error(cli, heard, tmp_path):
    import transformers

    transformers.AutoModel.from_pretrained(folder := tiny_model(tmp_path / "model", "hubert")).save_pretrained(folder)
    assert "lacks the weights lm_head.bias" in cli("transcribe", SPEECH, "--recognizer", folder, status=1).err


def test_a_models_own_code_is_never_run(cli, heard, tmp_path):
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config", "AutoModelForCTC": "own.Model"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert "never run" in cli("transcribe", SPEECH, "--recognizer", tmp_path, status=1).err
    assert not (tmp_path / "ran").exists()


def test_a_second_try_gives_no_old_answer_as_new(cli, database, heard, tmp_path):
    def again(*flags, status=1):
        return cli("transcribe", recording, "--corpus", "c", "--recognizer", model, *flags, status=status)

    model, recording = tiny_model(tmp_path / "model", "hubert"), tmp_path / "cut.mp3"
    recording.write_bytes(SPEECH.read_bytes()[:16000])
    first = again()
    assert (again().out, "cut short" in again().err) == (first.out, True)
    (tmp_path / "other.txt").write_text("cut ж ф\n")
    for flags in ["--with", tmp_path / "other.txt"], ["--case", "upper"], ["--lm-scale", 3], ["--lattice-beam", 2]:
        refused = again(*flags)
        assert (refused.out, f"another {flags[0]}" in refused.err) == ("", True)
    assert "nosuch.txt" in again("--with", tmp_path / "nosuch.txt").err
    tiny_model(model, "hubert", seed=1)
    assert "another --recognizer" in again().err
    assert again("--replace").out not in ("", first.out)


def test_a_new_revision_on_the_hub_is_another_model(cli, heard, tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    (refs := tmp_path / "models--me--mine" / "refs").mkdir(parents=True)
    texts = []
    for seed in 0, 1:
        model = tiny_model(refs.parent / "snapshots" / (str(seed) * 40), "hubert", seed)
        (refs / "main").write_text(model.name)
        texts.append(cli("transcribe", SPEECH, "--recognizer", "me/mine").out)
        assert texts[-1] == cli("transcribe", SPEECH, "--recognizer", model).out
    assert texts[0] != texts[1]


def test_namesakes_are_two_documents_and_a_moved_one_is_the_same(cli, database, cypher, heard, tmp_path):
    for day, recording in ("monday", SPEECH), ("tuesday", CARD):
        (tmp_path / day).mkdir()
        cli("transcribe", *CTC, shutil.copy(recording, tmp_path / day / "interview.mp3"), "--corpus", "c", "--replace")
    moved = (tmp_path / "monday" / "interview.mp3").rename(tmp_path / "renamed.mp3")
    with Store() as store:
        assert store.review(corpus="c", lattice="interview", audio=tmp_path).sections[0].sound.path == moved
    assert cli("transcribe", *CTC, moved, "--corpus", "c").out == f"interview {TEXT}\n"
    assert cypher("MATCH (it:Document) RETURN it.id AS id, it.path AS path, it.language AS language ORDER BY id") == [
        {"id": "interview", "path": str(moved), "language": "en"},
        {"id": "tuesday/interview", "path": str(tmp_path / "tuesday" / "interview.mp3"), "language": "en"},
    ]
    assert cli.rows("decode", *CTC, SPEECH)[0]["lm"] == cli.rows("transcribe", *CTC, SPEECH)[0]["lm"] < 0


@pytest.mark.parametrize("first", [None, CARD], ids=["silent", "other speech"])
def test_speech_on_a_second_track_is_not_lost(cli, heard, tmp_path, first):
    speech = Recording(SPEECH).samples()
    with av.open(str(path := tmp_path / "screen.mkv"), "w") as container:
        streams = [container.add_stream("flac", rate=16000, layout="mono") for _ in range(2)]
        for stream, samples in zip(streams, (Recording(first).samples() if first else 0 * speech, speech), strict=True):
            frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
            frame.sample_rate, frame.pts = 16000, 0
            container.mux([*stream.encode(frame), *stream.encode(None)])
    result = cli("transcribe", *CTC, path)
    assert (TEXT in result.out, "--track 2" in result.err) == (first is None, first is not None)
    assert cli("transcribe", *CTC, path, "--track", 2).out == f"screen {TEXT}\n"
    assert "no audio track 3" in cli("transcribe", *CTC, path, "--track", 3, status=1).err
