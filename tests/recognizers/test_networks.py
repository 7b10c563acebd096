"""Models whose files are not all on this machine."""

import os
import select
import socket
import subprocess
import sys

import pytest
import torch
import transformers

from lattice_store.neural.loading import load_part
from lattice_store.support.extras import SetupError


@pytest.mark.parametrize(
    ("name", "tokens"),
    [("openai/whisper-tiny", 51865), ("distilbert/distilgpt2", 50257), ("facebook/wav2vec2-base-960h", 32)],
)
def test_a_tokenizer_is_fetched_when_only_the_configuration_is_cached(tmp_path, name, tokens):
    load_part("AutoConfig", name, cache_dir=tmp_path)
    assert len(load_part("AutoTokenizer", name, cache_dir=tmp_path)) == tokens


@pytest.mark.parametrize("kind", ["whisper", "gpt2", "llama"])
def test_a_folder_without_its_tokenizer_is_refused(tmp_path, kind):
    (tmp_path / "config.json").write_text(f'{{"model_type": "{kind}"}}')
    with pytest.raises(SetupError, match=r"has no vocabulary|cannot be loaded"):
        load_part("AutoTokenizer", str(tmp_path))


def test_a_cached_model_with_pickled_weights_asks_nothing_of_the_hub(tmp_path):
    small = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 1, "conv_dim": (4,) * 7}
    model, repository = transformers.Wav2Vec2ForCTC(transformers.Wav2Vec2Config(**small)), tmp_path / "models--org--old"
    model.config.save_pretrained(folder := repository / "snapshots" / ("a" * 40))
    torch.save(model.state_dict(), folder / "pytorch_model.bin")
    (repository / "refs").mkdir()
    (repository / "refs" / "main").write_text("a" * 40)
    script = "from lattice_store.neural.loading import load_model; load_model('AutoModelForCTC', 'org/old')"
    with socket.create_server(("127.0.0.1", 0)) as hub:
        own = {"HF_ENDPOINT": f"http://127.0.0.1:{hub.getsockname()[1]}", "HF_HUB_CACHE": str(tmp_path)}
        others = {name: it for name, it in os.environ.items() if "DISABLE" not in name}
        subprocess.run([sys.executable, "-c", script], env=others | own, check=True, timeout=120)
        assert select.select([hub], [], [], 0)[0] == []
