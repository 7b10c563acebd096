"""A weight for each score, as `tune` fits them, and what a score weighs where nothing was fitted."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lattice_store.model.path import Path
from lattice_store.model.scales import Scales
from lattice_store.support.errors import InputError

# The names of scores. A rescorer's score has the name of its model or function.
ACOUSTIC, LM, WORDS = OWN_SCORES = "acoustic", "lm", "words"
AGREEMENT = "agreement:"  # before a system's name: its votes
LIKENESS = "likeness"  # of a word's spelling to the other words proposed in its place
RARITY = "rarity"  # of a word in the other systems' other recordings, beside its alternatives
UNSCORED = "unscored"  # counts the added words that no acoustic model has heard

_VERSION = 1
_LARGEST = 1e9
# Defaults, in units of the LM scale. A vote has more to outweigh where a language model scores each word.
_VOTE, _VOTE_BESIDE_A_MODEL = 2.0, 12.0
_PER_VOTE = {LIKENESS: 0.5, RARITY: -0.7, UNSCORED: -1.1}


@dataclass(frozen=True)
class Weights:
    of: Mapping[str, float] = field(default_factory=dict)
    posterior_scale: float | None = None
    calibration: Mapping[str, float] | None = None  # the coefficient of each sign in the logit of a word's trust
    lm_weights: tuple[float, ...] | None = None  # of several language models

    def scales(self, own: Scales) -> Scales:
        return Scales(*(self.of.get(name, value) for name, value in zip(OWN_SCORES, vars(own).values(), strict=True)))

    def over(self, other: Weights) -> Weights:
        """With the other's, wherever these say nothing."""
        of = {**other.renamed(self.of).of, **self.of}
        scale, calibration = self.posterior_scale or other.posterior_scale, self.calibration or other.calibration
        return Weights(of, scale, calibration, self.lm_weights or other.lm_weights)

    def renamed(self, names: Collection[str]) -> Weights:
        """For systems whose files now have other names: as many new names as old ones take their places in order."""
        old = [it for it in self.of if it.startswith(AGREEMENT) and it not in names]
        new = [it for it in names if it.startswith(AGREEMENT) and it not in self.of]
        if not old or len(old) != len(new):
            return self
        swaps = dict(zip(old, new, strict=True))
        of, calibration = (
            {swaps.get(name, name): it for name, it in (part or {}).items()} for part in (self.of, self.calibration)
        )
        return Weights(of, self.posterior_scale, calibration or None, self.lm_weights)

    def misfits(self, names: Collection[str]) -> list[str]:
        """A warning for each system or rescorer that only one side has."""
        fitted = self.renamed(names).of
        sides = [{it for it in side if it not in (*OWN_SCORES, *_PER_VOTE, "hotwords")} for side in (fitted, names)]
        unused = [
            f"no score '{it}', which the weights count on; give its --with or --rescorer" for it in sides[0] - sides[1]
        ]
        is_fitted = self.calibration is not None
        return sorted(
            unused + [f"no fitted weight for '{it}'; run `tune` with it" for it in sides[1] - sides[0] if is_fitted]
        )

    def to_json(self) -> dict[str, Any]:
        parts = {
            "version": _VERSION,
            "weights": _short(self.of),
            "posterior_scale": self.posterior_scale and float(f"{self.posterior_scale:.4g}"),
            "lm_weights": self.lm_weights and [round(it, 4) for it in self.lm_weights],
            "calibration": self.calibration and _short(self.calibration),
        }
        return {name: part for name, part in parts.items() if part is not None}

    @classmethod
    def from_json(cls, given: object) -> Weights:
        """What `to_json` gave, or only the weights by name."""
        if not isinstance(given, Mapping) or not given:
            raise InputError('holds no weights; expected {"weights": {"lm": 1.5, ...}}, as `tune -o` writes')
        if "weights" not in given:
            return cls(_numbers(given, "weight"))
        if given.get("version", _VERSION) not in (_VERSION, str(_VERSION)):
            raise InputError(f"has version {given['version']!r}, and this release reads version {_VERSION}; upgrade")
        if odd := set(given) - {"version", "weights", "posterior_scale", "lm_weights", "calibration", "fitted_on"}:
            raise InputError(f"has the entry '{min(odd)}', which means nothing here; a score belongs in \"weights\"")
        scale, shares, calibration = (given.get(it) for it in ("posterior_scale", "lm_weights", "calibration"))
        if scale is not None and _numbers({"posterior_scale": scale}, "entry")["posterior_scale"] < 1e-9:
            raise InputError(f"has posterior_scale {scale}; give a number above 0")
        if shares is not None and not isinstance(shares, list | tuple):
            raise InputError(f"has lm_weights {shares!r}; give a list of numbers")
        return cls(
            _numbers(given["weights"], "weight"),
            scale,
            None if calibration is None else _numbers(calibration, "coefficient"),
            None if shares is None else tuple(_numbers(dict(enumerate(shares, start=1)), "LM weight").values()),
        )


def by_name(scales: Scales) -> dict[str, float]:
    return dict(zip(OWN_SCORES, vars(scales).values(), strict=True))


def all_scores(path: Path) -> dict[str, float]:
    """Unscaled. Each times its weight, they add up to the path's score."""
    return {ACOUSTIC: path.acoustic, LM: path.lm, WORDS: len(path.tokens), **path.scores}


def default_weights(names: Iterable[str], unit: float, has_model: bool) -> dict[str, float]:
    """For those of the scores that merging made. `unit` is what one nat of a language model weighs."""
    vote = unit * (_VOTE_BESIDE_A_MODEL if has_model else _VOTE)
    return {it: vote * _PER_VOTE.get(it, 1.0) for it in names if it in _PER_VOTE or it.startswith(AGREEMENT)}


def _short(numbers: Mapping[str, float]) -> dict[str, float]:
    return {name: float(f"{value:.4g}") for name, value in numbers.items()}


def _numbers(given: object, noun: str) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"has {given!r:.40} in the place of its {noun}s; give a number for each name")
    for name, value in given.items():
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not (abs(value) <= _LARGEST and math.isfinite(value))
        ):
            raise InputError(f"has {value!r:.40} as the {noun} '{name}'; give a number within {_LARGEST:,.0f} of 0")
    return {str(name): float(value) for name, value in given.items()}
