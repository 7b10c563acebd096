import pytest

from compatibility.surface import commands
from lattice_store.cli.app import build_app


@pytest.mark.parametrize("name", dict(commands()))
def test_help_shows_topics_and_no_python_types(cli, name):
    text = cli(*name.split(), "--help").out
    assert "--help" in text
    assert not [it for it in ("<bool>", "<str>", "<path>", "<list[", "<Path>") if it in text]
    if name:
        assert all(it.rich_help_panel for it in dict(commands())[name].params if it.param_type_name == "option")


def test_the_quick_list_of_commands_is_that_of_the_whole_program(cli, capsys):
    listed = cli("--help").out
    build_app()(["--help"], prog_name="lattice-store", standalone_mode=False)
    assert "Rank lattices" in listed
    assert capsys.readouterr().out == listed
