"""Turn the nodes and links of one SLF lattice into arcs, the way that its producer meant them."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from lattice_loaders.lattices.common.labels import SENTENCE_ENDS, without_pronunciation, word_of
from lattice_loaders.lattices.slf import scanner as column
from lattice_loaders.lattices.slf.scanner import Rows, unescape
from lattice_loaders.lattices.slf.section import Section, scores_of
from lattice_loaders.lattices.slf.sublattices import Links, Part, flatten
from lattice_loaders.opening.field_kernels import Spellings
from lattice_loaders.opening.input_file import quoted
from lattice_store.model.lattice import PAUSE, Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.model.scales import Scales
from lattice_store.options.reading import Reading
from lattice_store.support.compiled import Floats, Ints, Longs
from lattice_store.support.errors import InputError

_LEAST_POSTERIOR = 1e-12  # a 0 may be rounded, and must not cut every path
_NO_ROWS = Rows(np.empty((column.WORD, 0)), np.empty((2, 0), np.int32), np.empty(0, np.int64), b"", {})


def lattice_of(
    lattice_id: str, section: Section, sublattices: Mapping[str, Section], spellings: Spellings, reading: Reading
) -> Lattice:
    def text_of(number: int) -> str:
        text = unescape(spellings[number])
        return without_pronunciation(text) if "sphinx" in (section.producer or "") else text

    def sublattice(number: int) -> Part:
        if (name := text_of(number)) not in sublattices:
            raise InputError(f"a node inserts the sub-lattice {quoted(name)}, which is not defined; put it first")
        return _part_of(sublattices[name], text_of)[0]

    with np.errstate(all="ignore"):  # `build_lattice` refuses what is not a number
        part, scales, are_posteriors = _part_of(section, text_of)
        part = flatten(part, sublattice)
    links = part.links
    used, word = np.unique(links.word, return_inverse=True)
    return build_lattice(
        lattice_id,
        source=links.source,
        target=links.target,
        words=[None if number == PAUSE else word_of(text_of(number), reading) for number in used.tolist()],
        word=word,
        acoustic=links.acoustic,
        lm=links.lm,
        time_seconds=part.time_seconds,
        start=part.start,
        finals={part.final: (0.0, 0.0)},
        scales=scales,
        origin=Origin(lm_is_graph_cost=section.producer == "kaldi", acoustic_holds_lm=are_posteriors or None),
    )


def _part_of(section: Section, text_of: Callable[[int], str]) -> tuple[Part, Scales, bool]:
    """The last says whether its only scores are posteriors."""
    if section.error:
        raise section.error
    runs = section.runs or [_NO_ROWS]
    numbers, names = np.hstack([run.numbers for run in runs]), np.hstack([run.names for run in runs])
    lines = np.concatenate([run.line for run in runs])
    is_link = np.isnan(numbers[column.NODE])
    nodes, links = np.flatnonzero(~is_link), np.flatnonzero(is_link)
    ids, node, source, target = _number_states(section, numbers, lines, nodes, links)

    def of_states(values: Floats | Ints, absent: float) -> Floats:
        spread = np.full(len(ids), absent, dtype=values.dtype)
        spread[node] = values[nodes]
        return spread  # type: ignore[return-value]

    times = of_states(numbers[column.TIME], np.nan) * section.number("tscale", 1.0)
    acoustic, lm, scales = scores_of(section, numbers)
    node_word, node_acoustic = of_states(names[0], PAUSE), of_states(acoustic, 0.0)
    is_backward = section.producer == "pocketsphinx" or section.header.get("dir", "").startswith("b")
    owner = source if is_backward else target  # the node whose word a link scores
    word = np.where(names[0, links] == PAUSE, node_word[owner], names[0, links])
    arcs = Links(source, target, word, acoustic[links] + node_acoustic[owner], lm[links])
    posterior = None if acoustic.any() or lm.any() else section.rare("p")
    if posterior is not None:
        of_links = np.where(np.isnan(posterior[links]), of_states(posterior, np.nan)[owner], posterior[links])
        arcs, scales = arcs._replace(acoustic=_scores_of_posteriors(source, of_links)), Scales()
    start, finals = _ends(section, ids, arcs, times, text_of)
    if section.producer == "sphinx4":  # its times are starts, so a word ends where its successors start
        ends = np.full(len(ids), np.nan)
        np.fmax.at(ends, source, times[target])
        times = np.where(np.isnan(ends), times, ends)

    part = Part(arcs, times, start, finals[0], of_states(names[1], -1).astype(np.int32))
    if (first := section.first_join) is not None and len(finals) == 1 and (node_word == PAUSE).all():
        is_wordless = all(it == PAUSE or text_of(it) == "!NULL" for it in np.unique(word[first:]).tolist())
        return part.without_joins(first) if is_wordless else part, scales, posterior is not None
    spare = finals if is_backward else [start]  # no link scores the word of these nodes
    spoken = [state for state in spare if node_word[state] >= 0 and word_of(text_of(int(node_word[state])), Reading())]
    if spoken and not is_backward:
        part = part.with_new_start(int(node_word[start]), node_acoustic[start])
    if len(finals) > 1 or (spoken and is_backward):
        part = part.with_new_final(finals, node_word[finals] if is_backward else [PAUSE] * len(finals))
    return part, scales, posterior is not None


def _scores_of_posteriors(source: Longs, posterior: Floats) -> Floats:
    """Each link's share of the posterior that leaves its node. Paths that are scored so give the posteriors back."""
    if (posterior < 0).any():
        raise InputError("the only scores are p=, and one is below 0; give posteriors there, or logarithms as a=")
    mass = np.maximum(np.nan_to_num(posterior, nan=1.0), _LEAST_POSTERIOR)
    return np.log(mass / np.bincount(source, mass)[source])


def _number_states(
    section: Section, numbers: Floats, lines: Longs, nodes: Longs, links: Longs
) -> tuple[Longs, Longs, Longs, Longs]:
    """Check sizes and node ids. Returns the ids in use, then the states of the nodes, link sources and link targets."""
    file, node_count, link_count = section.file, section.count("N"), section.count("L")
    if link_count is not None and link_count != len(links):
        advice = "it is cut short, so write it again" if len(links) < link_count else "correct L="
        problem = f"the header declares {link_count} links but the lattice has {len(links)}; {advice}"
        raise file.error(int(lines[-1]) if len(lines) else section.header_line["L"], problem)
    if link_count is None and not len(links):
        raise file.error(section.line, "the lattice has no L= and no links; check that the file is whole")
    given = np.concatenate([numbers[column.NODE, nodes], numbers[column.SOURCE, links], numbers[column.TARGET, links]])
    line_of = np.concatenate([lines[nodes], lines[links], lines[links]])
    if (bad := ~((given >= 0) & (given < 2**53) & (given == np.floor(given)))).any():
        problem = "a node needs a whole number as I=, and a link as S= and E=; check that the file is whole"
        raise file.error(int(line_of[bad].min()), problem)
    ids, states = np.arange(max(len(nodes), 0 if len(links) else 1)), given.astype(np.int64)
    if len(states) and states.max() >= len(nodes):
        ids, states = np.unique(states, return_inverse=True)
    node = states[: len(nodes)]
    listings = np.bincount(node, minlength=len(ids))
    if (listings > 1).any():
        again = int(np.flatnonzero(listings[node] > 1)[-1])
        raise file.error(int(line_of[again]), f"node {given[again]:.0f} is listed twice; keep one")
    if node_count is not None:
        unlisted = (listings[states] == 0) & ((given >= node_count) | (len(nodes) >= node_count))
        if unlisted.any():
            problem = (
                f"a link uses node {given[unlisted][0]:.0f}, which is not among the {node_count} nodes; correct it"
            )
            raise file.error(int(line_of[unlisted][0]), problem)
    return ids, node, *np.split(states[len(nodes) :], 2)  # type: ignore[return-value]


def _ends(
    section: Section, ids: Longs, links: Links, times: Floats, text_of: Callable[[int], str]
) -> tuple[int, list[int]]:
    """The start state and the final states: those that the header names, else the likeliest sources and sinks."""

    def named(name: str) -> list[int]:
        node = section.count(name)
        if node is not None and node not in ids:
            raise section.file.error(
                section.header_line[name], f"{name}={node} is not one of the nodes; correct the line"
            )
        return [] if node is None else [int(np.searchsorted(ids, node))]

    starts, finals = named("start"), named("end")
    if not len(links.source):
        return (starts or [0])[0], finals or [len(ids) - 1]
    leaves, enters = (np.bincount(states, minlength=len(ids)) > 0 for states in (links.source, links.target))
    sources, sinks = np.flatnonzero(leaves & ~enters), np.flatnonzero(enters & ~leaves)
    if not (starts or len(sources)) or not (finals or len(sinks)):
        raise InputError("the lattice has a cycle, and so no start or no end; a lattice must be acyclic")
    start = starts[0] if starts else int(sources[np.nan_to_num(times[sources], nan=np.inf).argmin()])
    if finals or len(sinks) == 1:
        return start, finals or sinks.tolist()
    into_sink = ~leaves[links.target] & (links.word != PAUSE)
    pairs = zip(links.target[into_sink].tolist(), links.word[into_sink].tolist(), strict=True)
    marked = sorted({state for state, word in pairs if text_of(word).lower() in SENTENCE_ENDS})
    latest = sinks[times[sinks] == np.fmax.reduce(times[sinks])].tolist()
    return start, marked or latest or [int(sinks[-1])]
