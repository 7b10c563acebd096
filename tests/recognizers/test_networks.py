"""Models whose files are not all on this machine."""

import pytest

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
