"""How text is read, and the options of `train tagger` and `tag`."""

from dataclasses import dataclass
from typing import Literal

from lattice_store.options.declaring import Options, option
from lattice_store.options.shared import encoding_option

TagSet = Literal["penn", "universal"]


@dataclass(frozen=True)
class TextReading(Options):
    TOPIC = "Reading"

    encoding: str | None = encoding_option()
    case: Literal["lower", "upper"] | None = option(None, "CASE", "Fold the words to lower or upper.")
    drop_punctuation: bool = option(False, None, "Leave out tokens with no letter or digit.")
    tags: TagSet = "penn"  # the column of CoNLL-U
    split_tokens: bool = option(False, None, "Of CoNLL-U, take a multiword token's parts, as a tagger does.")


@dataclass(frozen=True)
class TaggerOptions(Options):
    order: int = option(3, "N", "3, or 2 for the plain bigram tagger.", topic="Model")
    tags: TagSet = option("penn", "SET", "Of CoNLL-U: penn (XPOS) or universal (UPOS).", topic="Reading")


@dataclass(frozen=True)
class TagOptions(Options):
    TOPIC = "Source"

    truth: bool = option(False, None, "FILE is word_TAG or CoNLL-U: report the accuracy.")
    corpus: str | None = option(None, "NAME", "With --run, in the place of FILE.")
    run: str | None = option(None, "NAME", "Put tags on the tokens of this run.")
    tags: TagSet | None = option(
        None, "SET", "Of CoNLL-U truth: penn or universal. Default: the tagger's.", topic="Reading"
    )
    encoding: str | None = encoding_option()
