"""Do something with each lattice of a source. A lattice that fails is named, and the rest go on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, TypeVar

from lattice_store.inputs.chunks import Item, chunks_of
from lattice_store.model.lattice import Lattice
from lattice_store.model.pages import is_next_line
from lattice_store.options.scoring import Pruning
from lattice_store.running.parallel import map_in_order
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.advice import Advice
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.expansion.network import Expansion, expand
from lattice_store.search.posteriors.forward_backward import Posteriors, forward_backward
from lattice_store.search.posteriors.stretches import Stretch, stretches_of
from lattice_store.search.scoring import Scoring
from lattice_store.store.subgraph_cache import Subgraph
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.lazy import lazy
from lattice_store.support.reporting import progress

if TYPE_CHECKING:
    from lattice_store.model.graphs import WordGraph
    from lattice_store.store.lattices import LatticeRef
    from lattice_store.tasks.second_pass import Merged, Rescoring

Result = TypeVar("Result")


@dataclass(eq=False)
class Task:
    """One lattice to work on. What is derived from it is made on first use."""

    workspace: Workspace
    given: ScoringSetup
    advice: Advice
    subgraph: Subgraph
    ref: LatticeRef | None = None  # if it is stored
    merged: Merged | None = None  # during an `attempt` with rescorers
    next_in_file: Task | None = None  # the next line of its page

    @lazy
    def setup(self) -> ScoringSetup:
        """The options that were given, over the lattice's own scoring."""
        return self.given.over_own(self.lattice.origin.scoring, self.lattice.scales)

    @lazy
    def at_hand(self) -> ScoringSetup:
        """The same, with the lattice's stored excerpts in the place of models that are gone."""
        if self.ref is None or self.lattice.origin.scoring is None:
            return self.setup
        from lattice_store.scoring_setup.excerpts import lacks_models, with_excerpts
        from lattice_store.store.current import read_excerpts

        packed = lacks_models(self.workspace, self.setup) and read_excerpts(self.workspace.database, self.ref)
        return with_excerpts(self.setup, packed) if packed else self.setup

    def scored_by(self, scoring: str | None) -> Task:
        """With another scoring in the place of the lattice's own."""
        lattice = replace(self.lattice, origin=replace(self.lattice.origin, scoring=scoring))
        return replace(self, subgraph=replace(self.subgraph, lattice=lattice, key=None))

    @property
    def lattice(self) -> Lattice:
        """As it was read or pulled."""
        return self.subgraph.lattice

    @property
    def stored(self) -> LatticeRef:
        if self.ref is None:
            raise InputError(f"lattice {self.lattice.id} is not in the store; `load` it, and give --corpus")
        return self.ref

    @lazy
    def scored(self) -> tuple[Lattice, Scoring]:
        """The lattice to search, and how to score it."""
        if self.setup.rescorers:
            lattice, scoring = self.rescoring.scored()
        else:
            lattice, scoring = self.at_hand.apply(self.workspace, self.lattice)
        if not self.setup.rescorers or self.rescoring.scoring.model:
            self.advice.look_at(self.lattice, self.rescoring.scoring if self.setup.rescorers else scoring)
        for misfit in self.setup.weights.misfits(lattice.scores) if self.setup.weights else ():
            self.advice.note(misfit)
        return lattice, scoring

    @lazy
    def rescoring(self) -> Rescoring:
        from lattice_store.tasks.second_pass import Merged, Rescoring

        return Rescoring(self.workspace, self.at_hand, self.merged or Merged(self.lattice))

    @lazy
    def expansion(self) -> Expansion:
        return expand(*self.scored)

    @lazy
    def posteriors(self) -> Posteriors:
        return self.posteriors_of(self.expansion)

    @lazy
    def stretches(self) -> list[Stretch]:
        return stretches_of(*self.scored, self.posteriors_of, lambda: self.posteriors)

    @property
    def calibration(self) -> Mapping[str, float] | None:
        return self.setup.weights.renamed(self.scored[0].scores).calibration if self.setup.weights else None

    def posteriors_of(self, expansion: Expansion) -> Posteriors:
        """Calibrated, if the weights say how."""
        posteriors = forward_backward(expansion)
        if self.calibration is None:
            return posteriors
        from lattice_store.combination.calibration import calibrated

        return calibrated(posteriors, self.calibration)

    @property
    def graph(self) -> WordGraph:
        """The lattice to search, in networkx. It may be cached, so nothing may change it."""
        lattice, _ = self.scored
        return self.workspace.cache.graph_of(self.subgraph if lattice is self.lattice else Subgraph(lattice))

    def pruned(self, pruning: Pruning) -> Lattice:
        """`lattice` without the arcs that its scoring finds unlikely, and then compacted."""
        if not pruning:
            return self.lattice
        from lattice_store.search.compaction import compact
        from lattice_store.search.posteriors.pruning import prune

        lattice = self.lattice
        if pruning.drops_paths:
            lattice = prune(self.expansion, pruning.prune_beam, pruning.prune_posterior, lattice)
        return compact(lattice) if pruning.compact else lattice

    def next_line(self) -> Task | None:
        if self.ref is None or self.lattice.page is None:
            return self.next_in_file
        from lattice_store.store.lattices import neighbouring_lines

        refs = neighbouring_lines(self.workspace.database, [self.ref], 1, 1)
        for ref, subgraph in zip(refs, _subgraphs(self.workspace, refs), strict=True):
            if not isinstance(subgraph, Failure):  # it is named in its own turn
                return Task(self.workspace, self.given, Advice(), subgraph, ref)
        return None

    def attempt(self, work: Callable[[Task], Result]) -> Result | Failure:
        """Merge in what the rescorers propose, run `work`, and then let go of what was derived."""
        try:
            if self.setup.rescorers:
                from lattice_store.tasks.second_pass import with_proposals

                self.merged = with_proposals(self.setup, self.lattice)
            return work(self)
        except InputError as error:
            return Failure(self.lattice.id, str(error))
        finally:
            self.merged = None
            for name in "at_hand", "rescoring", "scored", "expansion", "posteriors", "stretches":
                vars(self).pop(name, None)


ChunkWork = Callable[[list[Task]], Sequence[Result | Failure]]


def map_lattices(
    workspace: Workspace, items: Iterable[Item], setup: ScoringSetup, work: Callable[[Task], Result], description: str
) -> Iterator[Result | Failure]:
    """The result of `work` for each of `items_of(source)`, in order. For Dask, `work` must pickle."""
    return map_chunks(workspace, items, setup, partial(_attempt_each, work), description)


def map_chunks(
    workspace: Workspace,
    items: Iterable[Item],
    setup: ScoringSetup,
    work: ChunkWork[Result],
    description: str,
    is_quiet: bool = False,
) -> Iterator[Result | Failure]:
    """As `map_lattices`, for work that takes several tasks at once and gives a result for each."""
    advice = Advice()
    with progress(description, len(items) if isinstance(items, Sized) else None) as advance:
        for results, more in map_in_order(workspace, partial(_run_chunk, setup, work), chunks_of(items)):
            advice.add(more)
            advance(len(results))
            yield from results
    if not is_quiet:
        advice.tell()


def _attempt_each(work: Callable[[Task], Result], tasks: list[Task]) -> list[Result | Failure]:
    return [task.attempt(work) for task in tasks]


def _run_chunk(
    setup: ScoringSetup, work: ChunkWork[Result], workspace: Workspace, items: list[Item]
) -> tuple[list[Result | Failure], Advice]:
    advice = Advice()
    pulled = iter(_subgraphs(workspace, [item for item in items if not isinstance(item, Lattice | Failure)]))
    tasks: list[Task | Failure] = []
    for item in items:
        if isinstance(item, Lattice):
            tasks.append(Task(workspace, setup, advice, Subgraph(item)))
        elif isinstance(item, Failure):
            tasks.append(item)
        else:
            subgraph = next(pulled)
            tasks.append(subgraph if isinstance(subgraph, Failure) else Task(workspace, setup, advice, subgraph, item))
    sound = [task for task in tasks if isinstance(task, Task)]
    for task, following in pairwise(sound):
        task.next_in_file = following if not task.ref and is_next_line(task.lattice, following.lattice) else None
    results = iter(work(sound) if sound else ())
    return [task if isinstance(task, Failure) else next(results) for task in tasks], advice


def _subgraphs(workspace: Workspace, refs: list[LatticeRef]) -> list[Subgraph | Failure]:
    """From the cache, or else from the store."""
    found: dict[str, Subgraph | Failure] = {ref.node: it for ref in refs if (it := workspace.cache.get(ref.node))}
    if wanted := [ref for ref in refs if ref.node not in found]:
        from lattice_store.store.lattices import pull_lattices

        for ref, lattice in zip(wanted, pull_lattices(workspace.database, wanted), strict=True):
            found[ref.node] = (
                lattice if isinstance(lattice, Failure) else workspace.cache.put(ref.node, Subgraph(lattice))
            )
    return [found[ref.node] for ref in refs]
