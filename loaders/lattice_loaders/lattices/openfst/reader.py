"""OpenFst, k2 and CLP text. The one weight becomes the acoustic score; a transducer's word is its output label."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from lattice_loaders.lattices.common.arcs import Arcs, attempt, log_of
from lattice_loaders.lattices.common.fst_text import RAGGED_LABELS, Record, looks_like_fst, records
from lattice_loaders.lattices.common.symbols import Labels, is_id
from lattice_loaders.lattices.kaldi.binary import FST_MAGIC
from lattice_loaders.opening.input_file import InputFile, quoted, to_number
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

_K2_LAST_LABEL = "-1"
_ROUNDING = 0.011  # of a sum of printed probabilities
_LEAST_PRUNED_MASS = 0.5


def matches(file: InputFile) -> bool:
    return file.head.startswith(FST_MAGIC) or looks_like_fst(file)


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    if file.head.startswith(FST_MAGIC):
        raise file.error(None, "is a binary OpenFst file; print it as text with `fstprint`")
    labels = Labels(file, reading)
    for record in records(file):
        yield attempt(file.name, record.line, record.id, _lattice, file, record, labels, reading)


def _lattice(file: InputFile, record: Record, labels: Labels, reading: Reading) -> Lattice:
    given = (reading.format or "").lower()
    arc_rows = [fields for _, fields in record.rows if len(fields) > 2]
    if arc_rows and given in {"", "k2"} and all(RAGGED_LABELS.search(" ".join(it), 4) for it in arc_rows):
        return _ragged_lattice(file, record, labels, reading)
    if given == "clp" or (not given and _holds_posteriors(file, arc_rows)):
        return _clp_lattice(file, record, labels, reading)
    is_k2 = given == "k2" or (not given and _ends_as_k2(record, arc_rows))
    word_at = 2 if _is_acceptor(arc_rows, given, is_k2) else 3
    sign = 1 if is_k2 else -1  # k2 holds scores, and OpenFst costs
    arcs, finals = Arcs(), {}
    for line, fields in record.rows:
        source = arcs.state(file.count(line, fields[0], "a state"))
        if len(fields) < 3:
            weight = sign * file.number(line, fields[1], "the final weight") if fields[1:] else 0.0
            if weight != -math.inf:
                finals[source] = weight, 0.0
        elif word_at < len(fields) <= word_at + 2:
            weight = sign * file.number(line, fields[-1], "the weight") if fields[word_at + 1 :] else 0.0
            label = None if is_k2 and fields[word_at] == _K2_LAST_LABEL else fields[word_at]
            arcs.add(source, arcs.state(file.count(line, fields[1], "a state")), label, weight)
        else:
            wanted = "source target label [weight]" if word_at == 2 else "source target input output [weight]"
            raise file.error(line, f"expected `{wanted}`, found {len(fields)} fields; is the file whole?")
    spell = labels.speller(arcs.labels)
    start = arcs.state(0) if is_k2 else 0
    return arcs.build(
        record.id,
        reading,
        finals,
        start=start,
        spell=spell,
        origin=Origin(format="k2" if is_k2 else None, acoustic_holds_lm="holds_lm" in labels.facts or None),
    )


def _ragged_lattice(file: InputFile, record: Record, labels: Labels, reading: Reading) -> Lattice:
    """k2's `source target label [ words ] score`."""
    arcs, finals = Arcs(), {}
    for line, fields in record.rows:
        source = arcs.state(file.count(line, fields[0], "a state"))
        if ragged := RAGGED_LABELS.search(" ".join(fields)):
            words = [label for label in ragged[1].split() if label != _K2_LAST_LABEL]
            target = arcs.state(file.count(line, fields[1], "a state"))
            spoken = arcs.add_slot(source, [(words, file.number(line, fields[-1], "the score"), 0.0)])
            arcs.add(spoken, target, None, 0.0)
        else:
            finals[source] = 0.0, 0.0
    spell = labels.speller(arcs.labels)
    return arcs.build(record.id, reading, finals, start=arcs.state(0), spell=spell, origin=Origin(format="k2"))


def _holds_posteriors(file: InputFile, arc_rows: list[tuple[str, ...]]) -> bool:
    """Whether the weights that leave each state sum to 1, which costs do not. The user is told, also of a doubt."""
    totals: defaultdict[str, float] = defaultdict(float)
    for fields in arc_rows:
        weight = to_number(fields[3]) if len(fields) == 4 else None
        if weight is None or not 0 <= weight <= 1:
            return False
        totals[fields[0]] += weight
    if len(totals) == len(arc_rows) or not any("." in fields[3] for fields in arc_rows):  # no choice, or only labels
        return False
    if all(abs(total - 1) <= _ROUNDING for total in totals.values()):
        message = "%s: the weights from each state sum to 1, so they are read as posteriors; for costs, give --from %s."
        log.warning(message, file.name, "openfst")
        return True
    is_sausage = len({fields[:2] for fields in arc_rows}) == len(totals)
    if is_sausage and all(_LEAST_PRUNED_MASS <= total <= 1 + _ROUNDING for total in totals.values()):
        log.warning("%s: the weights are read as costs; if they are posteriors, give --from clp.", file.name)
    return False


def _clp_lattice(file: InputFile, record: Record, labels: Labels, reading: Reading) -> Lattice:
    """The consensus layout, `source target word posterior`."""
    arcs, finals = Arcs(), {}
    for line, fields in record.rows:
        source = arcs.state(file.count(line, fields[0], "a state"))
        if len(fields) < 3:
            finals[source] = 0.0, 0.0
        elif len(fields) == 4 and (posterior := file.number(line, fields[3], "a posterior")) >= 0:
            target = arcs.state(file.count(line, fields[1], "a state"))
            arcs.add(source, target, None if fields[2].lower() == "eps" else fields[2], log_of(posterior))
        else:
            raise file.error(line, f"expected `source target word posterior`, found {quoted(' '.join(fields))}")
    return arcs.build(
        record.id,
        reading,
        finals,
        spell=labels.speller(arcs.labels),
        origin=Origin(format="clp", acoustic_holds_lm=True),
    )


def _ends_as_k2(record: Record, arc_rows: list[tuple[str, ...]]) -> bool:
    final = record.rows[-1][1] if record.rows else ()
    return len(final) == 1 and {fields[2] for fields in arc_rows if fields[1] == final[0]} == {_K2_LAST_LABEL}


def _is_acceptor(arc_rows: list[tuple[str, ...]], given: str, is_k2: bool) -> bool:
    widths = set(map(len, arc_rows))
    if given in {"openfst-acceptor", "openfst-transducer"}:
        return given == "openfst-acceptor"
    if widths != {4}:
        return 5 not in widths
    if all(fields[2] == fields[3] for fields in arc_rows) or any(to_number(fields[3]) is None for fields in arc_rows):
        return False
    if is_k2 or not all(is_id(fields[2]) and is_id(fields[3]) for fields in arc_rows):
        return True
    raise InputError(
        "the fourth column could be a weight or an output label; "
        "give --from openfst-acceptor or --from openfst-transducer"
    )
