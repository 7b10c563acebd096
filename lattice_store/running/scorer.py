"""A user's scoring options with their models looked up, ready to apply to each lattice."""

from __future__ import annotations

import json
from collections.abc import Collection, Hashable
from dataclasses import dataclass, fields, replace
from typing import Any

from lattice_loaders.models.listed_ngrams import warn_of_missing_marks
from lattice_store.combination.weights import Weights, default_weights
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.mixture import Mixture
from lattice_store.model.scales import Scales
from lattice_store.options.declaring import listed
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.combining import RescorerRef, find_rescorers, find_weights
from lattice_store.running.hotword_lists import HotwordList, find_hotwords, recorded_hotwords
from lattice_store.running.language_models import ModelRef, find_language_model, looks_like_a_file
from lattice_store.running.mixtures import MixtureRef, mixed, parts_of
from lattice_store.running.workspace import Workspace
from lattice_store.search.expansion.history_bounds import bounds_of, remember_bounds
from lattice_store.search.hotwords import HOTWORD_SCORE, WEIGHT_PER_LM_SCALE
from lattice_store.search.paths.annotated import subtract_model
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError
from lattice_store.support.frozen import changed
from lattice_store.support.lazy import lazy


@dataclass(frozen=True)
class Scorer:
    options: ScoringOptions
    lm: ModelRef | MixtureRef | None = None
    old_lm: ModelRef | None = None
    hotwords: HotwordList | None = None
    rescorers: tuple[RescorerRef, ...] = ()
    weights: Weights | None = None

    @property
    def settings(self) -> dict[str, Any]:
        """What a run or an expansion records. A scale is absent where each lattice's own applies."""
        settings = dict(vars(self.options))
        settings["search_beam"] = settings.pop("beam")
        del settings["max_memory_mb"], settings["encoding"]  # one changes no result, and digests show the other
        del settings["audio"]  # only where the recordings are
        for name, ref in ("lm", self.lm), ("old_lm", self.old_lm), ("hotwords", self.hotwords):
            settings |= {name: ref.name, f"{name}_digest": ref.digest} if ref else {}
        settings |= self.lm.settings if isinstance(self.lm, MixtureRef) else {"lm_weights": None}
        settings["rescorer"] = [
            it.given if isinstance(it.given, str) else f"{it.name}()" for it in self.rescorers
        ] or None
        settings["weights"] = self.weights and json.dumps(self.weights.to_json())
        return {name: value for name, value in settings.items() if value is not None}

    @property
    def uses_networks(self) -> bool:
        return any(isinstance(it.given, str) for it in self.rescorers)

    def with_weights(self, weights: Weights | None) -> Scorer:
        """An option that was given still wins over them."""
        lm, shares = self.lm, weights and weights.lm_weights
        if shares and isinstance(lm, MixtureRef) and self.options.lm_weights is None and len(shares) == len(lm.parts):
            lm = mixed(lm.parts, [max(it, 1e-6) for it in shares])
        return replace(self, lm=lm, weights=weights)

    def scales(self, own: Scales) -> Scales:
        given = {it.name: value for it in fields(Scales) if (value := getattr(self.options, it.name)) is not None}
        return replace(self.weights.scales(own) if self.weights else own, **given)

    def unknown_penalty(self, lattice: Lattice) -> float | None:
        """It is a cost whichever sign it was given with, since --word-penalty has taught people both."""
        given = self.options.unknown_penalty
        return lattice.origin.unknown_penalty if given is None else abs(given)

    def unit(self, own: Scales) -> float:
        """What one nat of evidence weighs. Default weights are multiples of it."""
        return (self.weights and self.weights.posterior_scale) or Scoring(self.scales(own)).posterior_divisor

    def without_model(self, own: Scales, names: Collection[str] = ()) -> Scoring:
        """`names` are those of the lattice's further scores."""
        if (key := (own, *names)) not in self._scorings:
            self._scorings[key] = self._without_model(own, names)
        return self._scorings[key]

    @lazy
    def _scorings(self) -> dict[Hashable, Scoring]:
        return {}

    def _without_model(self, own: Scales, names: Collection[str]) -> Scoring:
        weights = default_weights(names, self.unit(own), self.lm is not None)
        weights |= (
            {HOTWORD_SCORE: WEIGHT_PER_LM_SCALE * self.unit(own)} if self.hotwords or HOTWORD_SCORE in names else {}
        )
        fitted = self.weights.renamed(weights) if self.weights else Weights()
        weights = {name: fitted.of.get(name, usual) for name, usual in weights.items()}
        if self.options.hotword_weight is not None:
            weights[HOTWORD_SCORE] = self.options.hotword_weight
        return Scoring(
            scales=self.scales(own),
            weights=weights,
            add_to_lattice_lm=self.old_lm is not None,
            posterior_scale=self.options.posterior_scale or fitted.posterior_scale,
            full_history=self.options.full_history,
            beam_nats=self.options.beam,
            max_memory_mb=self.options.max_memory_mb,
        )

    def apply(self, workspace: Workspace, lattice: Lattice) -> tuple[Lattice, Scoring]:
        """The lattice to search, which is a new one with an old model taken out or hotwords, and how to score it."""
        model, max_memory_mb = self.model(workspace, self.unknown_penalty(lattice)), self.options.max_memory_mb
        if self.old_lm:
            lattice = subtract_model(lattice, self.old_lm.get(workspace), max_memory_mb)
        if self.hotwords:
            lattice = self.hotwords.get(workspace).marked(lattice, max_memory_mb)
        return lattice, changed(self.without_model(lattice.scales, lattice.scores), model=model)

    def model(self, workspace: Workspace, unknown_penalty: float | None) -> LanguageModel | Mixture | None:
        """That of --lm, at its order, with the price of unknown words, and with the hotwords that it lacks."""
        lm, order, hotwords = self.lm, self.options.lm_order, self.hotwords
        if lm is None or (order, unknown_penalty, hotwords) == (None, None, None):
            return lm.get(workspace) if lm else None

        def adapt(whole: LanguageModel) -> LanguageModel:
            added_words = hotwords.get(workspace) if hotwords else ()
            model = replace(whole.limited_to(order or whole.order), added_words=added_words)
            model = model.with_unknown_penalty(unknown_penalty)
            remember_bounds(model, bounds_of(whole))
            return model

        def fetch() -> LanguageModel | Mixture:
            whole = lm.get(workspace)
            return whole.with_each(adapt) if isinstance(whole, Mixture) else adapt(whole)

        return workspace.model(("lm", lm.digest, order, unknown_penalty, hotwords and hotwords.digest), fetch)


def make_scorer(workspace: Workspace, options: ScoringOptions) -> Scorer:
    """Every mistake in the options shows here, before any lattice is read."""
    if options.hotword_weight is not None and options.hotwords is None:
        raise InputError("--hotword-weight needs a list of words; give --hotwords too")
    hotwords = None if options.hotwords is None else find_hotwords(options.hotwords, options.encoding)
    lm = mixed([find_language_model(workspace, it, options.encoding) for it in options.lms], options.lm_weights)
    old_lm = None if options.old_lm is None else find_language_model(workspace, options.old_lm, options.encoding)
    scorer = _combining(Scorer(options, lm, old_lm, hotwords))
    scorer.scales(Scales())
    for ref in (*parts_of(lm), old_lm) if workspace.scheduler is None else ():
        if ref and not looks_like_a_file(ref.name):  # a file's were told when it was read
            warn_of_missing_marks(ref.name, ref.get(workspace).vocabulary)
    return scorer


def recorded_scorer(given: dict[str, Any], recorded: dict[str, Any], max_memory_mb: int) -> Scorer:
    """The scorer whose `settings` an expansion recorded, but for those that are given now."""
    settings = recorded | given
    names = [it.name for it in fields(ScoringOptions) if it.name in settings and it.name != "beam"]
    values: dict[str, Any] = {name: tuple(it) if isinstance(it := settings[name], list) else it for name in names}
    options = ScoringOptions(**values, max_memory_mb=max_memory_mb)
    lm = mixed(list(map(ModelRef, options.lms, listed(settings.get("lm_digest", ())))), options.lm_weights)
    old_lm = ModelRef(settings["old_lm"], settings["old_lm_digest"]) if "old_lm" in settings else None
    hotwords = recorded_hotwords(settings["hotwords"], settings["hotwords_digest"]) if "hotwords" in settings else None
    for function in (it for it in options.rescorer or () if it.endswith("()")):
        raise InputError(f"the run was rescored by the Python function {function}, which is not stored; decode again")
    return _combining(Scorer(options, lm, old_lm, hotwords))


def _combining(scorer: Scorer) -> Scorer:
    options = scorer.options
    weights = None if options.weights is None else find_weights(options.weights, options.encoding)
    return replace(scorer, rescorers=find_rescorers(options.rescorer or ())).with_weights(weights)
