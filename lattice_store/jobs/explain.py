"""Why a text was not the result."""

from __future__ import annotations

from functools import partial

from lattice_store.combination.weights import all_scores, by_name
from lattice_store.evaluation.explanation import break_even, nearest_path, terms_of
from lattice_store.evaluation.word_errors import align, count_errors
from lattice_store.inputs.chunks import items_of
from lattice_store.model.path import Path
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.references.sources import Words, spoken_words
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.paths.best_paths import best_paths, paths_of, total
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError
from lattice_store.support.spelling import folded_form
from lattice_store.tasks.each_lattice import Task, map_lattices

COLUMNS = (
    *("lattice", "in_lattice", "is_best", "score", "best_score", "best_text", "lm_scale"),
    *("wins_above_lm_scale", "wins_below_lm_scale"),
    *("nearest_text", "nearest_score", "nearest_errors", "missing_words", "absent_words", "terms", "best_terms"),
    *("scores", "decided_by"),
)


def explain(workspace: Workspace, text: str, source: Source, scoring: ScoringOptions) -> Table:
    """A row for each lattice. Where it lacks the text, `score` is None and `terms` are those of the nearest path."""
    if not text.strip():
        raise InputError("the text is empty; give the words that you expected, in quotes")
    setup, work = make_setup(workspace, scoring), partial(_explain, spoken_words(text))
    return Table(COLUMNS, map_lattices(workspace, items_of(workspace, source, setup), setup, work, "Explaining"))


def _explain(words: Words, task: Task) -> Row:
    lattice, scoring = task.scored
    spellings = {folded_form(it): it for it in lattice.words}
    words = [word if word in lattice.words else spellings.get(folded_form(word), word) for word in words]
    [best] = paths_of(task.expansion)
    if task.setup.rescorers:  # the text need not be among the alternatives that were scored
        lattice, [nearest] = task.rescoring.lattice, best_paths(*task.rescoring.nearest(words))
    else:
        nearest = nearest_path(lattice, scoring, words)
    scores = _scores(nearest, best, scoring)
    pairs = align(words, nearest.words)
    errors, held = count_errors(pairs).errors, set(lattice.words)
    is_best = list(best.words) == words
    even = None if errors or is_best else break_even(nearest, best, scoring.scales, scoring.weights)
    return {
        "lattice": lattice.id,
        "in_lattice": not errors,
        "is_best": is_best,
        "score": None if errors else nearest.score,
        "best_score": best.score,
        "best_text": best.text,
        "lm_scale": scoring.scales.lm_scale,
        "wins_above_lm_scale": even.lm_scale if even and even.wins_above else None,
        "wins_below_lm_scale": even.lm_scale if even and not even.wins_above else None,
        "nearest_text": nearest.text,
        "nearest_score": nearest.score,
        "nearest_errors": errors,
        "missing_words": [pair.reference for pair in pairs if pair.kind in ("substitution", "deletion")],
        "absent_words": [word for word in dict.fromkeys(words) if word not in held],
        "terms": [term._asdict() for term in terms_of(nearest, scoring)],
        "best_terms": [term._asdict() for term in terms_of(best, scoring)],
        "scores": scores,
        "decided_by": min(scores, key=lambda it: it["ahead"])["name"]
        if nearest.score < best.score and not is_best
        else None,
    }


def _scores(path: Path, best: Path, scoring: Scoring) -> list[Row]:
    """Each unscaled for both paths, and how far it puts the first ahead once it is weighed."""
    weights, theirs = by_name(scoring.scales) | dict(scoring.weights), all_scores(best)
    return [
        {
            "name": name,
            "weight": weights[name],
            "text": it,
            "best": theirs[name],
            "ahead": total([weights[name] * (it - theirs[name])]),
        }
        for name, it in all_scores(path).items()
    ]
