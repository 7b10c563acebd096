"""A program written against a release keeps working. See `surface.py`."""

import json
from pathlib import Path

from compatibility import surface


def test_every_released_command_flag_name_field_and_property_remains(database, tmp_path, monkeypatch):
    released = json.loads(Path(__file__).with_name("released.json").read_text())
    monkeypatch.chdir(tmp_path)
    now = {*surface.flags(), *surface.python_names(), *surface.fields_and_properties()}
    assert {head + tail for head, tails in released.items() for tail in tails} - now == set()
