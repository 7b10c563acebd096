"""The word lattice of a CTC matrix."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lattice_store.model.language_model import ROOT
from lattice_store.model.lattice import PAUSE, Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice, index_words
from lattice_store.model.scales import LN_10, Scales
from lattice_store.recognizers.ctc.alphabet import BLANK, INITIAL, INNER, SEPARATOR, Alphabet
from lattice_store.recognizers.ctc.arcs_kernel import regrets, spell, sum_endings
from lattice_store.recognizers.ctc.lexicon import NO_LEXICON, Lexicon
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.recognizers.ctc.search_kernel import ENDING, HYPOTHESIS, STATE, Columns, Tables, find_endings
from lattice_store.support.compiled import Floats, Longs
from lattice_store.support.defaults import LATTICE_BEAM, LM_SCALE, UNKNOWN_PENALTY
from lattice_store.support.errors import InputError

SCALES = Scales(lm_scale=LM_SCALE)

_MOST_HYPOTHESES = 200  # at a frame, at the default beam
_MOST_TOKENS = 32  # tried at a frame
_MOST_ARCS_PER_FRAME = 4  # over a piece, at the default beam; noise and music would give hundreds
_MOST_ROWS = 1 << 21  # of the search's tables: 300 MB if all are used
_PIECE_FRAMES = 2048
_PAUSE_SECONDS = 0.08  # a silence of this length beside a word is an arc of its own


class _Arcs(NamedTuple):
    """Those of one piece of a matrix, from state 0 to the last state."""

    source: Longs
    target: Longs
    words: list[str]  # empty for a pause
    acoustic: Floats
    begin: Longs  # the frame of the word's first letter
    end: Longs  # the frame after its last
    state_frame: Longs


def lattice_of_matrix(
    lattice_id: str,
    matrix: Matrix,
    lexicon: Lexicon = NO_LEXICON,
    beam_nats: float | None = None,
    origin: Origin | None = None,
) -> Lattice:
    """Words on arcs, with times. `acoustic` is the CTC log probability, summed over the word's alignments.

    An arc is kept if the best path through it is within `beam_nats` of the best of all, the lexicon's scores included.
    With an infinite beam nothing is pruned, and the paths of a word sequence add up to its CTC probability.
    """
    beam_nats = LATTICE_BEAM if beam_nats is None else beam_nats
    pieces, states = [], 0
    for start, probabilities in _pieces(matrix):
        arcs = _search(probabilities, matrix.alphabet, lexicon, beam_nats)
        pieces.append(
            arcs._replace(
                source=arcs.source + states,
                target=arcs.target + states,
                begin=arcs.begin + start,
                end=arcs.end + start,
                state_frame=arcs.state_frame[:-1] + start,  # its last state is the next piece's first
            )
        )
        states += len(arcs.state_frame) - 1
    if not pieces:
        raise InputError("the matrix has no frames; check the step that wrote it")
    source, target, acoustic, begin, end, state_frame = (
        np.concatenate([getattr(piece, name) for piece in pieces]) for name in _Arcs._fields if name != "words"
    )
    found, word = index_words([matrix.alphabet.decoded(text) or None for piece in pieces for text in piece.words])
    spellings = found if matrix.alphabet.has_both_cases else list(map(lexicon.written, found))
    lm = np.zeros(len(found) + 1)  # PAUSE indexes the last entry
    if lexicon.unknown_penalty is not None:
        lm[:-1] = [lexicon.flat_model.score(ROOT, text).log10_prob * LN_10 for text in spellings]

    # A state lies somewhere in the gap between words. Where a word is far from it, a pause arc leads there.
    step, span = max(1, round(_PAUSE_SECONDS / matrix.frame_seconds)), matrix.frame_count + 1
    state_frame, is_word = np.append(state_frame, matrix.frame_count), np.array(word) != PAUSE
    lead, lag = (begin - state_frame[source]) // step * is_word, (state_frame[target] - end) // step * is_word
    before, leads = _split_off(source, lead, span, len(state_frame))
    after, lags = _split_off(target, lag, span, len(state_frame) + len(before))
    frames = np.concatenate([state_frame, state_frame[before] + leads * step, state_frame[after] - lags * step])
    added = np.arange(len(state_frame), len(frames))
    labels = np.append(word, np.full(len(added), PAUSE))
    lattice = build_lattice(
        lattice_id,
        source=np.concatenate([source, before, added[len(before) :]]),
        target=np.concatenate([target, added[: len(before)], after]),
        words=spellings,
        word=labels,
        acoustic=np.append(acoustic, np.zeros(len(added))),
        lm=lm[labels],
        time_seconds=np.round(matrix.start_seconds + frames * matrix.frame_seconds, 6),
        start=0,
        finals={states: (0.0, 0.0)},
        scales=SCALES,
    )
    origin = replace(  # not through `build_lattice`, which would count the pruned states as trimmed
        origin or Origin(),
        frame_shift_seconds=matrix.frame_seconds,
        unknown_penalty=UNKNOWN_PENALTY,
        lattice_beam=float(beam_nats),
        lexicon=lexicon.name,
    )
    return replace(lattice, origin=origin)


def _split_off(states: Longs, distance: Longs, span: int, first_new: int) -> tuple[Longs, Longs]:
    """Move each arc's end that has a distance to a new state, in place. Returns their old states and distances."""
    [moved] = distance.nonzero()
    keys, new = np.unique(states[moved] * span + distance[moved], return_inverse=True)
    states[moved] = first_new + new
    return keys // span, keys % span


def _pieces(matrix: Matrix) -> Iterator[tuple[int, Floats]]:
    """Cut a long matrix where it is surest that one word has ended and the next has not begun."""
    start, roles = 0, matrix.alphabet.roles
    while start < matrix.frame_count:
        probabilities = matrix.frames(start, start + _PIECE_FRAMES).probabilities()
        if start + _PIECE_FRAMES < matrix.frame_count:
            blank, separator, initial = (
                probabilities[:, roles == it].sum(axis=1) for it in (BLANK, SEPARATOR, INITIAL)
            )
            in_gap, next_begins = np.ones(_PIECE_FRAMES + 1), np.zeros(_PIECE_FRAMES + 1)
            for frame in range(_PIECE_FRAMES):
                in_gap[frame + 1] = separator[frame] + blank[frame] * in_gap[frame]
                next_begins[-2 - frame] = initial[-1 - frame] + blank[-1 - frame] * next_begins[-1 - frame]
            sureness = np.maximum(in_gap[1:], next_begins[1:] * blank) + 1e-3 * (blank + separator)
            probabilities = probabilities[: _PIECE_FRAMES // 2 + 1 + int(sureness[_PIECE_FRAMES // 2 :].argmax())]
        yield start, probabilities
        start += len(probabilities)


@lru_cache(maxsize=8)
def _columns(alphabet: Alphabet) -> Columns:
    is_punctuation = np.array([text != "'" and not any(map(str.isalnum, text)) for text in alphabet.texts])
    return Columns(alphabet.roles, *alphabet.lower_codes, is_punctuation & (alphabet.roles >= INNER))


def _search(probabilities: Floats, alphabet: Alphabet, lexicon: Lexicon, beam_nats: float) -> _Arcs:
    tables = _find_endings(probabilities, alphabet, lexicon, beam_nats)
    hypothesis_count, state_count, ending_count, _ = tables.used.tolist()
    arcs = sum_endings(tables.endings[:ending_count], state_count, hypothesis_count, beam_nats)
    regret = regrets(arcs, state_count)
    limit, most = min(beam_nats, 1e300), _widened(_MOST_ARCS_PER_FRAME * max(len(probabilities), 256), beam_nats)
    if len(arcs) > most:
        limit = min(limit, np.partition(regret, most)[most])
    arcs = arcs[regret <= limit + 1e-6]
    words = spell(arcs, tables.hypotheses, *alphabet.codes)[::-1].astype("<i4").tobytes().decode("utf-32-le")
    source, target, begin, end = (arcs[name].astype(np.int64) for name in ("source", "target", "begin", "end"))
    frames = tables.states["frame"][:state_count].copy()
    found = _Arcs(source, target, words.split(" ")[:-1], arcs["acoustic"], begin, end, frames)
    return found if alphabet.spells_one_way else _merge_spellings(found)


def _widened(limit: int, beam_nats: float) -> int:
    """A limit doubles with each 3 nats past the default beam, so that a wider beam does give more."""
    return int(limit * 2 ** min(max(beam_nats - LATTICE_BEAM, 0) / 3, 20))


def _find_endings(probabilities: Floats, alphabet: Alphabet, lexicon: Lexicon, beam_nats: float) -> Tables:
    most, widest = _widened(_MOST_HYPOTHESES, beam_nats), _widened(_MOST_TOKENS, beam_nats)
    widest, rows = min(widest, len(alphabet.texts)), 1 << 15
    while True:
        hypotheses, states, endings = (np.empty(rows, dtype) for dtype in (HYPOTHESIS, STATE, ENDING))
        tables = Tables(hypotheses, states, endings, np.empty(rows, np.int32), np.zeros(4, np.int64))
        if find_endings(probabilities, _columns(alphabet), lexicon.trie, tables, float(beam_nats), most, widest):
            return tables
        if rows < _MOST_ROWS:
            rows *= 8
        elif math.isinf(beam_nats) or most == 1:
            raise InputError("the matrix has too many readings to keep them all; give a smaller --lattice-beam")
        else:
            most = max(1, min(most, _MOST_ROWS // widest) // 4)


def _merge_spellings(arcs: _Arcs) -> _Arcs:
    """Word pieces spell one word in several ways. The likeliest gives the times."""
    places: dict[tuple[int, int, str], int] = {}
    order = np.argsort(-arcs.acoustic, kind="stable")
    keys = zip(arcs.source[order].tolist(), arcs.target[order].tolist(), (arcs.words[it] for it in order), strict=True)
    group = np.array([places.setdefault(key, len(places)) for key in keys])
    acoustic = np.full(len(places), -np.inf)
    np.logaddexp.at(acoustic, group, arcs.acoustic[order])
    kept = order[np.unique(group, return_index=True)[1]]
    words = [word for _, _, word in places]
    return _Arcs(
        arcs.source[kept], arcs.target[kept], words, acoustic, arcs.begin[kept], arcs.end[kept], arcs.state_frame
    )
