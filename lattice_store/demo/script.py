"""The demo's commands, and what is said before each."""

from __future__ import annotations

import os
import shlex
import tempfile
from collections.abc import Collection
from itertools import count
from pathlib import Path
from typing import NamedTuple

DATA = Path(__file__).parent / "data"
INTRODUCTION = (
    "PocketSphinx made these lattices from eight sentences of synthetic speech. The trigram model was trained on other "
    "sentences about the same harbor, and the set-up was chosen to show an effect: this is an illustration, not a "
    "measurement."
)


class Step(NamedTuple):
    caption: str
    commands: list[str]  # split at spaces outside quotes; $DATA stands for the data folder


def unused_name(taken: Collection[str]) -> str:
    """The demo writes only under a new name, so it can replace nothing that a user made, even in an earlier demo."""
    return next(
        name
        for n in count(1)
        if (name := "demo" if n == 1 else f"demo-{n}") not in taken and f"{name}-letters" not in taken
    )


def unused_page(name: str) -> Path:
    """In the current folder, or if that cannot be written, in a temporary one."""
    folder = Path() if os.access(".", os.W_OK) else Path(tempfile.mkdtemp())
    pages = (folder / f"{name}-review{'' if n == 1 else f'-{n}'}.html" for n in count(1))
    return next(page for page in pages if not os.path.lexists(page))


def steps(name: str, page: Path) -> list[Step]:
    """`name` is for the corpus and each model."""
    corpus, letters = f"--corpus {name}", f"--corpus {name}-letters"
    return [
        Step(
            "Store the lattices, who speaks and about what, what was really said, and the language model.",
            [
                f'load "$DATA/lattices" {corpus} --audio "$DATA/recordings"',
                f'load-speakers "$DATA/turns.rttm" {corpus}',
                f'load-metadata "$DATA/metadata.csv" {corpus}',
                f'load-references "$DATA/references.txt" {corpus}',
                f'load-lm "$DATA/harbor.arpa.gz" --name {name}',
            ],
        ),
        Step(
            "The best paths by acoustic scores alone are full of errors.",
            [f"decode {corpus} --run first-pass --format text", f"score {corpus} --run first-pass"],
        ),
        Step(
            "Split each state by its trigram history, and store the best edges.",
            [f"expand {corpus} --lm {name} --name trigram --max-edges 300"],
        ),
        Step(
            "Search those vertices: the model corrects most of the errors. Make those paths the current transcripts.",
            [
                f"decode {corpus} --expansion trigram --run rescored --store-posteriors --make-current --format text",
                f"score {corpus} --run rescored",
            ],
        ),
        Step(
            'Lattice whale should end in "this morning". Rank its five best word sequences.',
            [f"decode {corpus} --lattice whale --expansion trigram --nbest 5 --run five-best"],
        ),
        Step(
            "The runs are in the graph too. A Cypher query shows the best paths' least confident words.",
            [f"query least-confident --param corpus={name} --param run=rescored --param limit=3"],
        ),
        Step(
            "Runs also hold a grammar's phrases, parts of speech, and words that a handwriting recognizer left out.",
            [
                f'decode {corpus} --lattice whale --grammar "$DATA/harbor.jsgf" --run phrases',
                f'train tagger "$DATA/tagged.txt" --name {name}',
                f"tag {corpus} --run rescored --tagger {name}",
                f'load "$DATA/letters.tsv.gz" {letters}',
                f'load-references "$DATA/letters.txt.gz" {letters}',
                f"train sss {letters} --tagger {name} --lm {name} --name {name}",
                f"decode {letters} --lattice line-04 --method combined --model {name} --recover --run recovered",
            ],
        ),
        Step(
            "Write a page on which to hear those words, and correct them.",
            [f"review {corpus} --embed -o {shlex.quote(str(page))}"],
        ),
        Step(
            'The best path lost "this", so a search of the transcripts finds nothing. `find` sums over every path of '
            "every lattice, and says where the phrase is and how likely.",
            [f'find "this morning" {corpus}'],
        ),
    ]
