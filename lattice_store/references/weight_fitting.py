"""`tune -o`: fit the weights and the calibration, and try them on lattices that the fit has not seen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_store.combination.calibration import best_word_arcs, fit_calibration, signs_of, trust_of, word_posteriors
from lattice_store.combination.detours import edited
from lattice_store.combination.fitting import Example, Fit, fit_weights
from lattice_store.combination.weights import ACOUSTIC, LM, WORDS, Weights
from lattice_store.evaluation.confidences import expected_calibration_error, normalized_cross_entropy
from lattice_store.evaluation.reference import Reference
from lattice_store.evaluation.word_errors import rate
from lattice_store.references.sources import References
from lattice_store.running.table import Row
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.mixtures import MixtureRef
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.expansion.network import expand
from lattice_store.search.hotwords import HOTWORD_SCORE
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.each_lattice import Task

COLUMNS = ("fold", "lattices", "words", "errors_before", "errors", "wer", "nce", "ece")
_ENOUGH_WORDS, _ENOUGH_ERRORS_A_WEIGHT = 500, 10
_ROUNDS = 3, 1  # of searching and fitting; with networks, one


class _Tried(NamedTuple):
    """One lattice under some weights."""

    said: list[str]
    found: list[str]
    errors: int
    used: Fit
    example: Example
    signs: dict[str, Floats]  # of each word that was found
    posterior: Floats
    is_right: list[bool]


@dataclass
class WeightFitting:
    """Folds are runs of neighbouring ids, which keeps a speaker's or a page's lattices together."""

    workspace: Workspace
    setup: ScoringSetup
    references: References
    folds: int
    fitted: Weights | None = None  # on all the lattices, once the rows have been read

    def rows(self) -> Iterator[Row | Failure]:
        """A row for each fold, decoded with weights from the others, and last their sum."""
        first: dict[str, _Tried] = {}
        yield from self._try({}, first)
        if not any(it.said for it in first.values()) or not any(it.found for it in first.values()):
            raise InputError("no lattice has both words and a reference with words, so there is nothing to tune")
        folds = [
            it.tolist() for it in np.array_split(np.array(sorted(first), dtype=object), min(self.folds, len(first)))
        ]
        tried = first
        for _ in range(_ROUNDS[self.setup.uses_networks]):
            weights = [self._fit(first, _without(tried, fold)) for fold in folds]
            scorers = {
                key: self.setup.with_weights(it) for fold, it in zip(folds, weights, strict=True) for key in fold
            }
            tried, earlier = {}, tried
            yield from (it for it in self._try(scorers, tried) if it.item in earlier)
        self.fitted = replace(self._fit(first, list(tried.values())), calibration=_calibration(list(tried.values())))
        self._warn(first, tried)
        if len(folds) == 1:
            return
        rated: dict[str, Floats] = {}
        for number, fold in enumerate(folds, start=1):
            calibration = _calibration(_without(tried, fold)) or {}
            own = {key: tried[key].posterior * trust_of(tried[key].signs, calibration) for key in fold if key in tried}
            rated |= own
            yield _row(number, first, tried, own)
        yield _row("all", first, tried, rated)

    def _try(self, scorers: Mapping[str, ScoringSetup], tried: dict[str, _Tried]) -> Iterator[Failure]:
        for key, _, result in self.references.map(self.workspace, self.setup, partial(_try, scorers), "Tuning"):
            if isinstance(result, Failure):
                yield result
            else:
                tried[key] = result

    def _fit(self, first: Mapping[str, _Tried], tried: Sequence[_Tried]) -> Weights:
        """An option that was given keeps its value. So does the acoustic scale, since only ratios matter."""
        options, starts = self.setup.options, [it.used for it in first.values()]
        start = Fit({name: value for it in starts for name, value in it.weights.items()}, starts[-1].posterior_scale)
        given = {LM: options.lm_scale, WORDS: options.word_penalty, HOTWORD_SCORE: options.hotword_weight}
        held = [ACOUSTIC, *(name for name, value in given.items() if value is not None and name in start.weights)]
        weights, posterior_scale = fit_weights([it.example for it in tried], start, held)
        shares = None
        if isinstance(self.setup.lm, MixtureRef):
            shares = options.lm_weights or self.setup.lm.get(self.workspace).fitted(it.said for it in tried).weights
        return Weights(weights, options.posterior_scale or posterior_scale, None, shares and tuple(shares))

    def _warn(self, first: Mapping[str, _Tried], tried: Mapping[str, _Tried]) -> None:
        assert self.fitted is not None
        words, wanted = sum(len(it.said) for it in tried.values()), _ENOUGH_ERRORS_A_WEIGHT * (len(self.fitted.of) - 1)
        before, after = (sum(it[key].errors for key in tried) for it in (first, tried))
        if words < _ENOUGH_WORDS or before < wanted:
            log.warning(
                "too little data to trust the fit: %s words with %s errors; give at least %s words with %s errors",
                *(f"{it:,}" for it in (words, before, _ENOUGH_WORDS, wanted)),
            )
        if len(tried) < 2:
            log.warning("one lattice leaves none to hold out, so the weights are untried; give several")
        elif after > before:
            log.warning(
                "on held-out lattices the fitted weights make more errors than the first, %s for %s", after, before
            )


def _try(scorers: Mapping[str, ScoringSetup], reference: Reference, task: Task) -> _Tried:
    task = replace(task, given=scorers.get(task.lattice.id, task.given))
    shortlist = task.rescoring.shortlist()
    lattice, scoring = task.rescoring.scored(shortlist) if task.setup.rescorers else task.scored
    posteriors = forward_backward(expand(lattice, scoring))
    arcs, words = best_word_arcs(posteriors), shortlist.route.words
    found, own_errors = [lattice.words[word] for word in lattice.word[arcs]], reference.errors(words)
    spans = np.array([it[:2] for it in shortlist.detours], dtype=np.int64).reshape(-1, 2).T
    added = np.array([reference.errors(edited(words, [it])) - own_errors for it in shortlist.detours], dtype=np.float64)
    return _Tried(
        said=reference.words,
        found=found,
        errors=reference.errors(found),
        used=Fit(task.rescoring.weights, scoring.posterior_divisor),
        example=Example(spans[0], spans[1], shortlist.gains, added),
        signs={name: values[arcs] for name, values in signs_of(posteriors).items()},
        posterior=word_posteriors(posteriors)[arcs],
        is_right=reference.rights(found),
    )


def _without(tried: Mapping[str, _Tried], fold: Sequence[str]) -> list[_Tried]:
    """Or all, if that leaves none."""
    held_out = set(fold)
    return [it for key, it in tried.items() if key not in held_out] or list(tried.values())


def _calibration(tried: Sequence[_Tried]) -> dict[str, float] | None:
    names = dict.fromkeys(name for it in tried for name in it.signs)
    signs = {name: np.concatenate([it.signs.get(name, 0 * it.posterior) for it in tried]) for name in names}
    is_right = [right for it in tried for right in it.is_right]
    return fit_calibration(signs, np.concatenate([it.posterior for it in tried]), is_right) if is_right else None


def _row(fold: int | str, first: Mapping[str, _Tried], tried: Mapping[str, _Tried], rated: Mapping[str, Floats]) -> Row:
    words, errors = sum(len(tried[key].said) for key in rated), sum(tried[key].errors for key in rated)
    judged = [it for key in rated for it in rated[key].tolist()], [it for key in rated for it in tried[key].is_right]
    measures = normalized_cross_entropy(*judged), expected_calibration_error(*judged)
    before = sum(first[key].errors for key in rated)
    return dict(zip(COLUMNS, (fold, len(rated), words, before, errors, rate(errors, words), *measures), strict=True))
