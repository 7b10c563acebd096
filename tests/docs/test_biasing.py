import re
import shlex
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_hotword_examples_print_what_the_page_shows(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"^\$ lattice-store (decode .*)\n(.*\n)", Path("docs/biasing.md").read_text("utf-8"), re.M)
    assert len(examples) == 2
    for command, printed in examples:
        assert cli(*shlex.split(command)).out == printed
