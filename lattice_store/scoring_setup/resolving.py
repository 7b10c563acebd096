"""A user's scoring options with their models looked up, ready to apply to each lattice."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, fields, replace
from typing import Any

from lattice_loaders.lattices.common.pieces import lists_pieces
from lattice_loaders.models.listed_ngrams import warn_of_missing_marks
from lattice_store.combination.weights import ACOUSTIC, LM, WORDS, Weights, default_weights
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.mixture import Mixture
from lattice_store.model.scales import Scales
from lattice_store.options.declaring import listed
from lattice_store.options.scoring import NO_MODEL, ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.combining import RescorerRef, find_rescorers, find_weights
from lattice_store.scoring_setup.hotword_lists import HotwordList, find_hotwords
from lattice_store.scoring_setup.language_models import ModelRef, find_language_model, looks_like_a_file
from lattice_store.scoring_setup.mixtures import MixtureRef, kept, mixed, parts_of
from lattice_store.search.expansion.history_bounds import bounds_of, remember_bounds
from lattice_store.search.hotwords import HOTWORD_SCORE, WEIGHT_PER_LM_SCALE
from lattice_store.search.paths.annotated import subtract_model
from lattice_store.search.scoring import Scoring
from lattice_store.support import defaults
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy

_SCORE_OF_OPTION = {"acoustic_scale": ACOUSTIC, "lm_scale": LM, "word_penalty": WORDS, "hotword_weight": HOTWORD_SCORE}


@dataclass(frozen=True)
class ScoringSetup:
    options: ScoringOptions
    lm: ModelRef | MixtureRef | None = None
    old_lm: ModelRef | None = None
    hotwords: HotwordList | None = None
    rescorers: tuple[RescorerRef, ...] = ()
    weights: Weights | None = None
    applied: str | None = None  # JSON: the settings whose scores a rescored lattice holds on its arcs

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
        settings["applied"] = self.applied
        return {name: value for name, value in settings.items() if value is not None}

    @property
    def identity(self) -> dict[str, Any]:
        """The settings, with each model known by its digest, whatever it is called."""
        settings = self.settings
        return {name: it for name, it in settings.items() if f"{name}_digest" not in settings}

    def to_json(self) -> str | None:
        """For `Origin.scoring`. None if there is nothing to say."""
        settings = {name: it for name, it in self.settings.items() if it is not False}
        return json.dumps(settings, sort_keys=True) if settings else None

    def over_own(self, scoring: str | None, scales: Scales) -> ScoringSetup:
        """These options over a lattice's own scoring and scales."""
        if scoring is None:
            return self
        if (key := (scoring, scales)) not in self._merged:
            try:
                own = recorded_setup({}, json.loads(scoring), self.options.max_memory_mb)
            except (TypeError, ValueError, KeyError):
                raise InputError(f"a lattice has scoring = {scoring!r:.60} after an edit; remove it") from None
            self._merged[key] = self.over(own, scales)
        return self._merged[key]

    @lazy
    def _merged(self) -> dict[Hashable, ScoringSetup]:
        return {}

    def over(self, own: ScoringSetup, scales: Scales | None = None) -> ScoringSetup:
        """Each option that was given changes only what it names."""
        given = {name: it for name, it in vars(self.options).items() if it is not None and it is not False}
        applied, fitted = json.loads(own.applied or "{}"), self.weights.of if self.weights else {}
        stale = [option for option, score in _SCORE_OF_OPTION.items() if score in fitted]
        stale += ["posterior_scale"] * bool(self.weights and self.weights.posterior_scale)
        stale += ["lm_weights", "beam"] * ("lm" in given) + ["lm_order", "old_lm"] * (self.options.lm == NO_MODEL)
        changes: dict[str, Any] = dict.fromkeys(stale) | given
        options = replace(own.options, **changes)
        lm = self.lm if "lm" in given else own.lm
        if lm is None and "unknown_penalty" in given and "lm" not in given:
            lm = _recorded_model(applied)
        weights = self.weights.over(own.weights) if self.weights and own.weights else self.weights or own.weights
        rescorers = tuple(it for it in self.rescorers or own.rescorers if it.given not in applied.get("rescorer", ()))
        old_lm = (self.old_lm or own.old_lm) if options.old_lm not in (None, NO_MODEL) else None
        merged = ScoringSetup(options, lm, old_lm, self.hotwords or own.hotwords, rescorers, None, own.applied)
        merged = merged.with_weights(weights)
        own_lm = own.lm or _recorded_model(applied)
        is_other_lm = self.lm and own_lm and self.lm.digest != own_lm.digest and LM not in fitted
        if is_other_lm and "lm_scale" not in given and merged.scales(scales or Scales()).lm_scale < 0:
            # Fitted weights may count a model against a text, to offset Whisper's bias. A user's must count for it.
            return replace(merged, options=replace(options, lm_scale=defaults.LM_SCALE))
        return merged

    @property
    def uses_networks(self) -> bool:
        return any(isinstance(it.given, str) for it in self.rescorers)

    def with_weights(self, weights: Weights | None) -> ScoringSetup:
        """An option that was given still wins over them."""
        lm, shares = self.lm, weights and weights.lm_weights
        if shares and isinstance(lm, MixtureRef) and self.options.lm_weights is None and len(shares) == len(lm.parts):
            lm = mixed(lm.parts, [max(it, 1e-6) for it in shares])
        return replace(self, lm=lm, weights=weights)

    @property
    def blank(self) -> ScoringSetup:
        """It leaves each lattice to its own scoring."""
        return ScoringSetup(ScoringOptions(max_memory_mb=self.options.max_memory_mb, audio=self.options.audio))

    @property
    def without_rescorers(self) -> ScoringSetup:
        """Nor the weights that count on them."""
        if not self.rescorers:
            return self
        return replace(self, options=replace(self.options, rescorer=None, weights=None), rescorers=(), weights=None)

    def scales(self, own: Scales) -> Scales:
        given = {it.name: value for it in fields(Scales) if (value := getattr(self.options, it.name)) is not None}
        return replace(self.weights.scales(own) if self.weights else own, **given)

    def unknown_penalty(self, lattice: Lattice) -> float:
        """It is a cost whichever sign it was given with, since --word-penalty has taught people both."""
        penalties = self.options.unknown_penalty, lattice.origin.unknown_penalty, defaults.UNKNOWN_PENALTY
        return abs(next(it for it in penalties if it is not None))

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
        weights = {name: fitted.of.get(name, weights.get(name, 0.0)) for name in (*weights, *names)}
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
            is_shortlist=self.applied is not None,
        )

    def apply(self, workspace: Workspace, lattice: Lattice) -> tuple[Lattice, Scoring]:
        """The lattice to search, which is a new one with an old model taken out or hotwords, and how to score it."""
        model, max_memory_mb = self.model(workspace, self.unknown_penalty(lattice)), self.options.max_memory_mb
        if model and (problem := self._misfit(lattice, model)):
            raise InputError(f"lattice {lattice.id} {problem}")
        if model and (lattice.origin.words_before or lattice.origin.word_after):
            model = _adapted(model, lambda it: it.between(lattice.origin.words_before, lattice.origin.word_after))
        if self.applied and self.options.lm == NO_MODEL:
            lattice = replace(lattice, lm=0 * lattice.lm)
        if self.old_lm:
            lattice = subtract_model(lattice, self.old_lm.get(workspace), max_memory_mb)
        if self.hotwords:
            lattice = self.hotwords.get(workspace).marked(lattice, max_memory_mb)
        return lattice, replace(self.without_model(lattice.scales, lattice.scores), model=model)

    def _misfit(self, lattice: Lattice, model: LanguageModel | Mixture) -> str | None:
        if lattice.origin.acoustic_holds_lm and self.options.old_lm is None:
            return (
                "has one score, which holds a language model already, so --lm would count one twice; give that "
                "model as --old-lm to take it out, or --old-lm none to add to it"
            )
        if (mark := lattice.origin.piece_mark) and lists_pieces(model.vocabulary, mark):
            return f"had its pieces joined, and the model is one of pieces ({mark}); load it with --keep-labels"
        return None

    def model(self, workspace: Workspace, unknown_penalty: float | None) -> LanguageModel | Mixture | None:
        """That of --lm, at its order, with the price of unknown words, and with the hotwords that it lacks."""
        lm, order, hotwords = self.lm, self.options.lm_order, self.hotwords
        if lm is None or (order, unknown_penalty, hotwords) == (None, None, None):
            return lm.get(workspace) if lm else None

        def adapt(whole: LanguageModel) -> LanguageModel:
            added_words = hotwords.get(workspace) if hotwords else ()
            model = replace(whole.limited_to(order or whole.order), added_words=added_words)
            return model.with_unknown_penalty(unknown_penalty)

        key = "lm", lm.digest, order, unknown_penalty, hotwords and hotwords.digest
        return kept(workspace, lm, key, lambda: _adapted(lm.get(workspace), adapt))


def _adapted(
    model: LanguageModel | Mixture, change: Callable[[LanguageModel], LanguageModel]
) -> LanguageModel | Mixture:
    def changed(part: LanguageModel) -> LanguageModel:
        remember_bounds(new := change(part), bounds_of(part))
        return new

    return model.with_each(changed) if isinstance(model, Mixture) else changed(model)


def make_setup(workspace: Workspace, options: ScoringOptions) -> ScoringSetup:
    """Every mistake in the options shows here, before any lattice is read."""
    if options.hotword_weight is not None and options.hotwords is None:
        raise InputError("--hotword-weight needs a list of words; give --hotwords too")
    hotwords = None if options.hotwords is None else find_hotwords(options.hotwords, options.encoding)
    lm = mixed([find_language_model(workspace, it, options.encoding) for it in options.lms], options.lm_weights)
    has_old = options.old_lm not in (None, NO_MODEL)
    old_lm = find_language_model(workspace, str(options.old_lm), options.encoding) if has_old else None
    setup = _combining(ScoringSetup(options, lm, old_lm, hotwords))
    setup.scales(Scales())
    for ref in (*parts_of(lm), old_lm) if workspace.scheduler is None else ():
        if ref and not looks_like_a_file(ref.name):  # a file's were told when it was read
            warn_of_missing_marks(ref.name, ref.get(workspace).vocabulary)
    return setup


def recorded_setup(given: dict[str, Any], recorded: dict[str, Any], max_memory_mb: int) -> ScoringSetup:
    """The setup whose `settings` were recorded, but for those that are given now."""
    settings = recorded | given
    names = [it.name for it in fields(ScoringOptions) if it.name in settings and it.name != "beam"]
    values: dict[str, Any] = {name: tuple(it) if isinstance(it := settings[name], list) else it for name in names}
    options = ScoringOptions(**values, max_memory_mb=max_memory_mb)
    old_lm = ModelRef(settings["old_lm"], settings["old_lm_digest"]) if "old_lm_digest" in settings else None
    hotwords = HotwordList(settings["hotwords"], settings["hotwords_digest"]) if "hotwords_digest" in settings else None
    return _combining(
        ScoringSetup(options, _recorded_model(settings), old_lm, hotwords, applied=settings.get("applied"))
    )


def _recorded_model(settings: dict[str, Any]) -> ModelRef | MixtureRef | None:
    names, digests = (listed(settings.get(it, ())) for it in ("lm", "lm_digest"))
    return mixed(list(map(ModelRef, names, digests)), settings.get("lm_weights") if digests else None)


def _combining(setup: ScoringSetup) -> ScoringSetup:
    options = setup.options
    weights = None if options.weights is None else find_weights(options.weights, options.encoding)
    return replace(setup, rescorers=find_rescorers(options.rescorer or ())).with_weights(weights)
