"""The examples of the manual's core pages run as printed, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)
    assert found
    return found


def follow(cli, block):
    """Run a block's commands. Those after a prompt must print the lines below them."""
    shown = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M)
    for command, printed in shown or [(line, None) for line in block.splitlines()]:
        out = cli(*shlex.split(command.replace("python3 run.py", "lattice-store"))[1:]).out
        assert printed in (None, out), command


def test_tutorial(database, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("webbrowser.open", lambda *_, **__: True)
    for block in blocks("docs/tutorial.md", "(?:sh|console)"):
        follow(cli, block)


@pytest.mark.parametrize("page", ["biasing", "hmm"])
def test_examples_on_files_print_what_the_page_shows(page, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    follow(cli, blocks(f"docs/{page}.md", "console")[0])


def test_commands(database, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    for line in "".join(blocks("docs/commands.md", "sh")).splitlines():
        result = cli(*shlex.split(line)[1:])
        assert result.out or result.err, line


def test_documents(database, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lattice_store").symlink_to(ROOT / "lattice_store")
    for line in blocks("docs/documents.md", "sh")[0].splitlines():
        cli(*shlex.split(line)[1:])
    assert len(list((tmp_path / "transcripts").glob("*.docx"))) == 8
    assert cli.rows("list", "correction") == []


def test_python(database, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec("\n".join(blocks("docs/python.md", "python")), {})
    assert "absent.slf" in capsys.readouterr().out


def test_the_readme_and_the_cypher_recipes_on_the_demo(cypher, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("demo")
    follow(cli, blocks("README.md", "console")[0])
    for recipe in blocks("docs/graph.md", "cypher"):
        assert any(any(row.values()) for row in cypher(recipe)), recipe


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings], (file, anchor)
