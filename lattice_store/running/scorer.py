"""A user's scoring options with their models looked up, ready to apply to each lattice."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from lattice_loaders.models.listed_ngrams import warn_of_missing_marks
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import Scales
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.language_models import ModelRef, find_language_model, looks_like_a_file
from lattice_store.running.workspace import Workspace
from lattice_store.search.expansion.history_bounds import bounds_of, remember_bounds
from lattice_store.search.paths.annotated import subtract_model
from lattice_store.search.scoring import Scoring


@dataclass(frozen=True)
class Scorer:
    options: ScoringOptions
    lm: ModelRef | None = None
    old_lm: ModelRef | None = None

    @property
    def settings(self) -> dict[str, Any]:
        """What a run or an expansion records. A scale is absent where each lattice's own applies."""
        settings = asdict(self.options)
        settings["search_beam"] = settings.pop("beam")
        del settings["max_memory_mb"], settings["encoding"]  # one changes no result, and digests show the other
        for name, ref in ("lm", self.lm), ("old_lm", self.old_lm):
            settings |= {name: ref.name, f"{name}_digest": ref.digest} if ref else {}
        return {name: value for name, value in settings.items() if value is not None}

    def scales(self, own: Scales) -> Scales:
        given = {it.name: value for it in fields(Scales) if (value := getattr(self.options, it.name)) is not None}
        return replace(own, **given)

    def unknown_penalty(self, lattice: Lattice) -> float | None:
        """It is a cost whichever sign it was given with, since --word-penalty has taught people both."""
        given = self.options.unknown_penalty
        return lattice.origin.unknown_penalty if given is None else abs(given)

    def without_model(self, own: Scales) -> Scoring:
        return Scoring(
            scales=self.scales(own),
            add_to_lattice_lm=self.old_lm is not None,
            posterior_scale=self.options.posterior_scale,
            full_history=self.options.full_history,
            beam_nats=self.options.beam,
            max_memory_mb=self.options.max_memory_mb,
        )

    def apply(self, workspace: Workspace, lattice: Lattice) -> tuple[Lattice, Scoring]:
        """The lattice to search, which is a new one if an old model was taken out, and how to score it."""
        options = self.options
        model = self.lm.get(workspace) if self.lm else None
        if self.lm and model and (order := options.lm_order):
            whole = model
            model = workspace.model(("lm", self.lm.digest, order), lambda: whole.limited_to(order))
        if self.lm and model and (penalty := self.unknown_penalty(lattice)) is not None:
            plain = model
            model = workspace.model(("lm", self.lm.digest, model.order, penalty), lambda: _priced(plain, penalty))
        if self.old_lm:
            lattice = subtract_model(lattice, self.old_lm.get(workspace), options.max_memory_mb)
        return lattice, replace(self.without_model(lattice.scales), model=model)


def _priced(model: LanguageModel, unknown_penalty: float) -> LanguageModel:
    priced = model.with_unknown_penalty(unknown_penalty)
    if isinstance(model, LanguageModel):  # and not a mixture
        remember_bounds(priced, bounds_of(model))
    return priced


def make_scorer(workspace: Workspace, options: ScoringOptions) -> Scorer:
    """Every mistake in the options shows here, before any lattice is read."""
    names = options.lm, options.old_lm
    lm, old_lm = (None if it is None else find_language_model(workspace, it, options.encoding) for it in names)
    scorer = Scorer(options, lm, old_lm)
    scorer.scales(Scales())
    for ref in (lm, old_lm) if workspace.scheduler is None else ():
        if ref and not looks_like_a_file(ref.name):  # a file's were told when it was read
            warn_of_missing_marks(ref.name, ref.get(workspace).vocabulary)
    return scorer


def recorded_scorer(given: dict[str, Any], recorded: dict[str, Any], max_memory_mb: int) -> Scorer:
    """The scorer whose `settings` an expansion recorded, but for those that are given now."""
    settings = recorded | given
    names = [it.name for it in fields(ScoringOptions) if it.name in settings and it.name != "beam"]
    options = ScoringOptions(**{name: settings[name] for name in names}, max_memory_mb=max_memory_mb)
    refs = (ModelRef(settings[it], settings[f"{it}_digest"]) if it in settings else None for it in ("lm", "old_lm"))
    return Scorer(options, *refs)
