"""A tagger as `Tables`, and back."""

from __future__ import annotations

import numpy as np

from lattice_store.model.language_model import BEGIN, END
from lattice_store.model.tables import Row, Tables
from lattice_store.support.compiled import Floats
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import EDGE, TagCounts, tag_counts_from


def tagger_tables(tagger: Tagger) -> Tables:
    transitions = bigram_rows(tagger.counts, tagger.bigram_probs) + (_trigram_rows(tagger) if tagger.order == 3 else [])
    return Tables(
        "tagger", {"order": tagger.order}, {"Emission": emission_rows(tagger.counts), "Transition": transitions}
    )


def tagger_from(tables: Tables) -> Tagger:
    order = tables.settings["order"]
    return Tagger(counts_from(tables, order), order)


def emission_rows(counts: TagCounts) -> list[Row]:
    """A row for each word::tag, with how often it begins a sentence and what follows it inside one."""
    totals, rows = counts.word_tag.sum(axis=0).tolist(), {}
    for word, tag in np.argwhere(counts.word_tag).tolist():
        count = int(counts.word_tag[word, tag])
        row = {"word": counts.words[word], "tag": counts.tags[tag], "count": count, "probability": count / totals[tag]}
        rows[word, tag] = row | {"starts": 0, "next_words": [], "next_tags": [], "next_counts": []}
    return _with_neighbours(counts, rows)


def _with_neighbours(counts: TagCounts, rows: dict[tuple[int, int], Row]) -> list[Row]:
    for (word, tag, next_word, next_tag), count in zip(counts.pairs.tolist(), counts.pair_counts.tolist(), strict=True):
        if not word:
            rows[next_word, next_tag]["starts"] = int(count)
        elif next_word:
            rows[word, tag]["next_words"].append(counts.words[next_word])
            rows[word, tag]["next_tags"].append(counts.tags[next_tag])
            rows[word, tag]["next_counts"].append(int(count))
    return list(rows.values())


def bigram_rows(counts: TagCounts, probs: Floats) -> list[Row]:
    """Every pair, seen or not."""
    cells = zip(np.ndindex(*probs.shape), counts.tag_bigrams.flat, probs.flat, strict=True)
    return [_transition_row(counts, *cell) for cell in cells]


def _trigram_rows(tagger: Tagger) -> list[Row]:
    """Only those that were seen."""
    counts, probs = tagger.counts, np.exp(tagger.transition_log_probs)
    cells = zip(map(tuple, counts.trigrams.tolist()), counts.trigram_counts, strict=True)
    return [_transition_row(counts, cell, count, probs[cell]) for cell, count in cells]


def _transition_row(counts: TagCounts, cell: tuple[int, ...], count: float, probability: float) -> Row:
    history, tag = " ".join(counts.tags[tag] or BEGIN for tag in cell[:-1]), counts.tags[cell[-1]] or END
    return {"order": len(cell), "history": history, "tag": tag, "count": int(count), "probability": float(probability)}


def counts_from(tables: Tables, order: int) -> TagCounts:
    pairs: dict[tuple[str, ...], float] = {}
    for row in tables.rows["Emission"]:
        word, tag = row["word"], row["tag"]
        pairs[EDGE, EDGE, word, tag] = row["starts"]
        pairs[word, tag, EDGE, EDGE] = row["count"] - sum(row["next_counts"])
        for next_word, next_tag, count in zip(row["next_words"], row["next_tags"], row["next_counts"], strict=True):
            pairs[word, tag, next_word, next_tag] = count
    trigrams = {}
    for row in tables.rows["Transition"]:
        if row["order"] == order and row["count"]:
            tags = [BEGIN, *row["history"].split(" "), row["tag"]][-3:]
            trigrams[tuple(EDGE if tag in (BEGIN, END) else tag for tag in tags)] = row["count"]
    return tag_counts_from({pair: count for pair, count in pairs.items() if count}, trigrams)
