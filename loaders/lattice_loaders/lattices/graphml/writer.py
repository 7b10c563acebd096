"""Write GraphML, with the attributes of the networkx form. It streams, since a rescored lattice can be huge."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import asdict
from html import escape

from lattice_loaders.lattices.common.arcs import arcs_of
from lattice_loaders.lattices.common.writer import Writer
from lattice_store.model.annotations import to_properties
from lattice_store.model.lattice import Lattice
from lattice_store.support.errors import InputError

_KEYS = {
    "graph": {"lattice": "string", "start": "string", "final": "string"}
    | dict.fromkeys(("acoustic_scale", "lm_scale", "word_penalty"), "double"),
    "node": {"time": "double"},
    "edge": {"word": "string", "acoustic": "double", "lm": "double"},
}
_ANNOTATIONS = {  # those that are no lists, which GraphML cannot hold
    **dict.fromkeys(("written", "written_for", "speaker"), "string"),
    **dict.fromkeys(("recognizer_confidence", "segment_confidence"), "double"),
    **dict.fromkeys(("joined", "estimated_times"), "boolean"),
}
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def check_graphml(lattice: Lattice) -> None:
    noted = (str(it) for name in ("written", "speaker") for it in lattice.annotations.get(name, ()))
    if text := next(filter(_NOT_XML.search, (lattice.id, *lattice.words, *noted)), None):
        raise InputError(
            f"lattice {lattice.id} has {text!r}, whose control character XML cannot hold; export it as slf"
        )


def graphml_lines(lattice: Lattice) -> Iterator[str]:
    notes = to_properties(lattice) if lattice.annotations else []
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, keys in _KEYS.items():
        for name, kind in (keys | _ANNOTATIONS if owner == "edge" and notes else keys).items():
            yield f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield '<graph edgedefault="directed">\n'
    facts = {"lattice": lattice.id, "start": 0, "final": lattice.state_count - 1, **asdict(lattice.scales)}
    yield from (f"{_data(name, value)}\n" for name, value in facts.items())
    for state in range(lattice.state_count):
        seconds = lattice.time_at(state)
        yield f'<node id="{state}">{"" if seconds is None else _data("time", seconds)}</node>\n'
    arcs = arcs_of(lattice, [_data("word", word) for word in lattice.words], "")
    for edge, (source, target, word, acoustic, lm) in enumerate(arcs):
        scores = f'<data key="acoustic">{acoustic!r}</data><data key="lm">{lm!r}</data>'
        noted = "".join(_data(*it) for it in notes[edge].items() if it[0] in _ANNOTATIONS) if notes else ""
        yield f'<edge id="e{edge}" source="{source}" target="{target}">{word}{scores}{noted}</edge>\n'
    yield "</graph>\n</graphml>\n"


def _data(key: str, value: object) -> str:
    return f'<data key="{key}">{escape(str(value), quote=False)}</data>'


WRITER = Writer(".graphml", lambda it, key, symbols: graphml_lines(it.lattice), check_graphml, holds_many=False)
