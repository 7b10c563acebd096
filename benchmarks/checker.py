"""A simulated checker goes through the review page's most doubtful places, in the order of its N key.

An error is *met* if it lies at a place that was visited, and *picked* if one of that place's digits fixes it. The picks
are made, and the errors counted again. A gap where a word may be missing takes a visit, as a word does. Weights and
calibration come from the other fold. Nothing here is timed.

    python benchmarks/checker.py [SYSTEM]...
"""

import logging
import sys

from audio_sets import AUDIO, SETS, utterances
from combination_sets import WORK, held_out
from lattice_store import Store
from lattice_store.support.defaults import BEST_RESCORERS
from measuring import print_header, print_row
from trial_words import plain_errors

SHARES = 0.05, 0.1, 0.2
TRIGRAM = {"lm": "builtin:en-us", "normalize": "basic"}


def systems(store, items):
    """By name, the recordings in groups, each with the options under which to review it."""
    return {
        "trigram": [(items, TRIGRAM)],
        "tuned": held_out(store, items, "checker-tuned", **TRIGRAM),
        "best": held_out(store, items, "checker-best", rescorer=BEST_RESCORERS, audio=AUDIO, **TRIGRAM),
    }


def sections_of(store, groups):
    for items, options in groups:
        references = {it.id: it.reference for it in items}
        yield from store.review([it.source for it in items], references=references, **options).sections


def simulate(sections, references, share):
    """The errors met, and those that picks correct, each as a share of all."""
    places = [place for it in sections for place in it.places if place.word or place.confidence < 1]
    visited = sorted(places, key=lambda it: it.confidence)[: round(share * sum(bool(it.word) for it in places))]
    picks = {id(it): it.right for it in visited if any(alternative.word == it.right for alternative in it.alternatives)}

    def errors(picks):
        texts = ((it.id, " ".join(picks.get(id(place), place.word) for place in it.places)) for it in sections)
        return sum(plain_errors(references[key], text) for key, text in texts)

    before = errors({})
    met = sum(it.errors or 0 for it in visited) / sum(it.errors or 0 for it in places)
    return before, met, (before - errors(picks)) / before


def main(names):
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    items = utterances()
    references, set_of = {it.id: it.reference for it in items}, {it.id: it.set for it in items}
    WORK.mkdir(parents=True, exist_ok=True)
    print_header("System", "Set", "Errors", *(f"{share:.0%}: met, picked" for share in SHARES))
    with Store(jobs=1) as store:
        for name, groups in systems(store, items).items():
            sections = list(sections_of(store, groups)) if name in names or not names else []
            for chosen in [*SETS, "both"] if sections else ():
                some = [it for it in sections if chosen in (set_of[it.id], "both")]
                results = [simulate(some, references, share) for share in SHARES]
                print_row(name, chosen, results[0][0], *(f"{met:.0%}, {picked:.0%}" for _, met, picked in results))


if __name__ == "__main__":
    main(sys.argv[1:])
