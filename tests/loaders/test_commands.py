"""What the readers promise, as it shows on the command line and in the store."""

import gzip
import io
import sys

from loaders import samples


def test_a_chain_archive_from_a_pipe_is_stored_with_its_frame_shift(cli, cypher, words, monkeypatch):
    archive = f"chain\n0 1 1 1,1,{'_'.join('7' * 100)}\n0 2 2 1,1,7\n1\n\nsilent\n0\n\nlast\n0 1 3 1,1,7\n1\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(archive.encode()))))
    result = cli("load", "-", "--corpus", "c", "--words", words, "--frame-shift", 0.03)
    assert "1 lattice: states on no path" in result.err
    assert cypher("MATCH (it:Lattice) RETURN sum(it.trimmed_states) AS trimmed") == [{"trimmed": 1}]
    stored = "MATCH (it:Lattice {id: 'chain'})-->(end:Final) RETURN it.frame_shift_seconds AS shift, end.time AS time"
    assert cypher(stored) == [{"shift": 0.03, "time": 3.0}]
    assert cli("decode", "--corpus", "c", "--format", "trn").out == "rival (chain)\nnull (last)\n(silent)\n"


def test_advice_names_the_option_that_mends_unknown_words(cli, save):
    model = save(samples.arpa(1), "model.arpa")
    assert "read the lattices with --words" in cli("decode", save(samples.kaldi_text(3)), "--lm", model).err
    assert "most words are unknown" in cli("decode", save(samples.slf(3)), "--lm", model).err
