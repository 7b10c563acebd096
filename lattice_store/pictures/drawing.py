"""A sketch as a Graphviz picture."""

from __future__ import annotations

import html
import math
import os
import tempfile
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pygraphviz

from lattice_store.pictures.sketch import Sketch

_BEST, _REFERENCE, _OTHER, _FAINT = "#0b62b5", "#e07b00", "#7d858c", "#a9afb5"  # told apart without red and green
_FONT = "Helvetica"
_LONGEST_LABEL = 60
_MOST_PIXELS = 16_000  # along a side of a PNG
_DPI = 96

_stderr_lock = threading.Lock()


def render(sketch: Sketch, image_format: str) -> bytes:
    graph = _graph(sketch)
    if image_format == "dot":
        return str(graph.to_string()).encode()
    if image_format == "png":
        graph.graph_attr.update(dpi=_DPI, size=_MOST_PIXELS / _DPI)
    with warnings.catch_warnings(), _without_fontconfig_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of fonts that it replaced
        return bytes(graph.draw(format=image_format, prog="dot"))


@contextmanager
def _without_fontconfig_warnings() -> Iterator[None]:
    """The Fontconfig in pygraphviz's wheel complains on stderr of a system's newer settings. Other lines pass."""
    with _stderr_lock, tempfile.TemporaryFile() as held:
        stderr = os.dup(2)
        os.dup2(held.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(stderr, 2)
            os.close(stderr)
            held.seek(0)
            os.write(2, b"".join(line for line in held if not line.startswith(b"Fontconfig warning")))


def _graph(sketch: Sketch) -> pygraphviz.AGraph:
    lattice = sketch.lattice
    graph = pygraphviz.AGraph(name="lattice", directed=True, strict=False)
    graph.graph_attr.update(rankdir="LR", ranksep=0.05, nodesep=0.18, pad=0.15, fontname=_FONT, fontsize=13)
    graph.graph_attr.update(label=_caption(sketch), labelloc="t", labeljust="l")
    graph.node_attr.update(fontname=_FONT, fontsize=9, color=_OTHER, fontcolor="#444444", width=0.25, height=0.2)
    graph.node_attr.update(shape="box", style="rounded", margin="0.04,0.02")
    graph.edge_attr.update(fontname=_FONT, fontsize=13, arrowsize=0.5)
    for state in np.union1d(lattice.source[sketch.arcs], lattice.target[sketch.arcs]).tolist() or [0]:
        history = "" if sketch.histories is None else f"<br/>{_text(sketch.histories[state])}"
        graph.add_node(state, label=f"<{lattice.state_number[state]}{history}>")
    for arc, posterior in zip(sketch.arcs.tolist(), sketch.posterior.tolist(), strict=True):
        graph.add_edge(int(lattice.source[arc]), int(lattice.target[arc]), **_arc_style(sketch, arc, posterior))
    _add_time_axis(graph, sketch)
    return graph


def _arc_style(sketch: Sketch, arc: int, posterior: float) -> dict[str, str | float]:
    colors = [color for color, arcs in ((_BEST, sketch.best), (_REFERENCE, sketch.reference)) if arc in arcs]
    word = sketch.lattice.word_at(arc)
    style: dict[str, str | float] = {
        "color": ":".join(colors) or (_FAINT if word is None else _OTHER),
        "penwidth": round((0.8 + 3.7 * math.sqrt(posterior)) / (1.5 if len(colors) == 2 else 1), 2),
        "weight": 8 if arc in sketch.best else 1,
    }
    if word is None:
        return style | {"style": "dashed"}
    text = f"<b>{_text(word)}</b>" if colors else _text(word)
    number = f"{posterior:.2f}" if posterior >= 0.005 else f"{posterior:.0e}"
    cell = f'{text}<br/><font point-size="9" color="{_OTHER}">{number}</font>'
    label = f'<<table border="0" cellspacing="0" cellpadding="4"><tr><td>{cell}</td></tr></table>>'  # clear of the line
    return style | {"label": label, "fontcolor": colors[0] if colors else "#333333"}


def _add_time_axis(graph: pygraphviz.AGraph, sketch: Sketch) -> None:
    """A column for each time, and more where an arc takes no time. Without times, Graphviz orders the states."""
    lattice = sketch.lattice
    seconds = lattice.time_seconds.tolist()
    column: dict[int, tuple[float, int]] = {}
    for source, target in zip(lattice.source[sketch.arcs].tolist(), lattice.target[sketch.arcs].tolist(), strict=True):
        time, place = column.setdefault(source, (seconds[source], 0))
        column[target] = max(column.get(target, (seconds[target], 0)), (time, place + 1))
    if any(math.isnan(seconds[state]) for state in column):
        return
    states = defaultdict(list)
    for state, key in column.items():
        states[key].append(state)
    for tick, key in enumerate(sorted(states)):
        label = " " if key[1] else f"{key[0]:.2f}" + " s" * (tick == 0)
        graph.add_node(f"t{tick}", label=label, shape="plaintext", fontcolor=_OTHER, group="time")
        graph.add_subgraph([f"t{tick}", *states[key]], rank="same")
    for before, after in pairwise(range(len(states))):
        graph.add_edge(f"t{before}", f"t{after}", color=_FAINT, arrowhead="none", weight=100)


def _caption(sketch: Sketch) -> str:
    parts = [f"<b>{_text(sketch.lattice.id)}</b>", f'<font color="{_BEST}">best path</font>']
    if (errors := sketch.reference_errors) is not None:
        name = f"nearest to the reference (word errors: {errors})" if errors else "reference"
        parts.append(f'<font color="{_REFERENCE}">{name}</font>')
    noun = "arcs" if sketch.histories is None else "edges"
    parts.append(f"{len(sketch.arcs):,} of {sketch.lattice.arc_count:,} {noun}, with posteriors")
    return f"<{' &#160;|&#160; '.join(parts)}>"


def _text(text: str) -> str:
    """For an HTML label, in which Graphviz still reads backslashes, and which cannot hold control characters."""
    short = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."
    shown = "".join(it if it.isprintable() else ascii(it)[1:-1] for it in short)
    return html.escape(shown.replace("\\", "\\\\")) or " "
