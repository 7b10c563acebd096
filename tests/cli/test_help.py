import pytest

from compatibility.surface import commands


@pytest.mark.parametrize("name", dict(commands()))
def test_help_shows_topics_and_no_python_types(cli, name):
    text = cli(*name.split(), "--help").out
    assert "--help" in text
    assert not [it for it in ("<bool>", "<str>", "<path>", "<list[", "<Path>") if it in text]
    if name:
        assert all(it.rich_help_panel for it in dict(commands())[name].params if it.param_type_name == "option")
