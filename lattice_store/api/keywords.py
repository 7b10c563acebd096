"""The keywords of `Store`, for mypy and editors. tools/write_keywords.py writes this file."""

# ruff: noqa: E501, F401, RUF100
from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from lattice_store.api.arguments import File, Files, Inputs, Names
from lattice_store.search.paths.graph_search import Method

# fmt: off


class _Comparing(TypedDict, total=False):
    references: File | Mapping[str, str] | None
    """What was really said: text, trn, STM or any transcript. Default: the corpus's."""
    ignore_case: bool | None
    """With --normalize none: words that differ in letter case only are equal."""
    normalize: Literal['none', 'basic', 'english'] | None
    """none compares words as written; basic and english are Whisper's. Default: plain words."""
    unit: Literal['word', 'char'] | None
    """word, or char for the character error rate. Default: word."""
    sclite: bool | None
    """Align and count as sclite does. It ignores case."""
    optional_words: bool | None
    """A word in brackets, as (uh), may be left out: sclite's -D."""
    fragments: bool | None
    """A fragment, as th-, matches a word that it begins or ends: sclite's -F."""


class _EncodingOptions(TypedDict, total=False):
    encoding: str | None
    """Such as cp1251. Default: found from the content."""


class _MethodOptions(TypedDict, total=False):
    grammar: File | None
    """A JSGF grammar of phrases."""
    parse_best: int | None
    """Parse only the arcs of the P best paths."""
    k_nlp: float | None
    """Cost of a skip or a phrase. Default: 1."""
    k_wg: float | None
    """Weight of the acoustic cost. Default: 1."""
    model: File | None
    """What `train sss` made."""
    knob: float | None
    """Weight of confidence in pos-confidence."""
    recover: bool | None
    """Propose words that the recognizer left out."""
    unique_tags: bool | None
    """Give each candidate one tag first."""


class _Pruning(TypedDict, total=False):
    prune_beam: float | None
    """Keep the arcs on a path within X of the best."""
    prune_posterior: float | None
    """Keep the arcs with at least this posterior."""
    compact: bool | None
    """Merge the states that no path, score or time tells apart."""


class _Reading(TypedDict, total=False):
    format: str | None
    """Default: found from the content."""
    words: File | None
    """Symbol table for numeric labels."""
    frame_shift: float | None
    """0.03 for Kaldi chain models. Default: 0.01, or 0.02 for CTC, where the speech fits that."""
    encoding: str | None
    """Such as cp1251. Default: found from the content."""
    log_scores: bool | None
    """A table's scores are natural logs."""
    case: Literal['lower', 'upper'] | None
    """Fold the words to lower or upper."""
    silence: Names | None
    """A label that is a pause, such as sil. May be repeated."""
    join_pieces: bool | None
    """Join subword pieces even where they are not evident, or --lm lists them."""
    keep_labels: bool | None
    """Keep subword pieces, and sil and sp, as words."""
    with_: Inputs | None
    """Merge in another system's output for the same ids: a file or a folder. May be repeated."""
    quality: Literal['fast', 'best'] | None
    """fast (the default for recordings), or best, which merges in Whisper and takes several times as long."""
    language: str | None
    """Such as en or de. Default: found."""
    track: int | None
    """The audio track, from 1. Default: the main one, if it has sound."""
    recognizer: File | None
    """A Hugging Face transducer, CTC model, Whisper or TrOCR, or its folder. Default: nvidia/parakeet-tdt-0.6b-v3, or for scans microsoft/trocr-base-handwritten."""
    layout: File | None
    """PAGE or ALTO with the lines of scans or of matrices: a file or a folder. Default: those beside them."""
    tokens: File | Sequence[str] | Mapping[str, int] | None
    """Names a matrix's columns. Default: the vocab.json or tokens.txt beside it."""
    lexicon: File | None
    """Words that guide the search: a list, a model, or none. Default: those of --lm."""
    lattice_beam: float | None
    """Keep the arcs on a path within X of the best. Default: 8, or 12 for CTC."""
    blank: str | int | None
    """The blank: a token, a column number, first or last. Default: found."""
    separator: str | None
    """What ends a word: a token, none, or each (token is a word). Default: found."""
    values: Literal['logits', 'probabilities', 'log-probabilities'] | None
    """logits, probabilities or log-probabilities. Default: found."""


class _ScoringOptions(TypedDict, total=False):
    lm: Files | None
    """A file, a stored name, builtin:en-us or none. Replaces the lattice's LM scores. Several are interpolated."""
    lm_weights: str | Sequence[float] | None
    """The share of each --lm. Default: equal."""
    lm_order: int | None
    """Ignore longer n-grams."""
    old_lm: File | None
    """Take this first-pass model out, and keep the rest; or none."""
    acoustic_scale: float | None
    """Default: the lattice's, else 1."""
    lm_scale: float | None
    """Default: the lattice's or its producer's, else 1."""
    word_penalty: float | None
    """Added for each word. Default: the lattice's, else 0."""
    unknown_penalty: float | None
    """What each letter of an unknown word costs. Default: 2."""
    hotwords: File | Names | None
    """Favour these words and phrases, one a line."""
    hotword_weight: float | None
    """Added for each letter of a hotword. Default: 1.5 times the LM scale."""
    rescorer: File | Callable[[list[str]], Any] | Iterable[File | Callable[[list[str]], Any]] | None
    """A Hugging Face causal language model, or Whisper, to score candidates. May be repeated."""
    weights: File | Mapping[str, Any] | None
    """The weight of each score, and the calibration of confidences, from `tune -o`."""
    posterior_scale: float | None
    """Posteriors use score / X. Default: the LM scale."""
    full_history: bool | None
    """Keep N-1 words of history even where fewer would do."""
    beam: float | None
    """Drop histories X below the best at their state: faster, but not exact."""
    audio: File | None
    """The recording, or a folder of them named by id."""
    max_memory_mb: int | None
    """Refuse a lattice whose search needs more. Default: 1000."""


class _Target(TypedDict, total=False):
    name: str | None
    """Store the model under this name."""
    output: File | None
    """Write it to a file; .gz packs it."""
    replace: bool | None
    """Replace other content of the same name, and drop what was made from it."""


class _TextReading(TypedDict, total=False):
    encoding: str | None
    """Such as cp1251. Default: found from the content."""
    case: Literal['lower', 'upper'] | None
    """Fold the words to lower or upper."""
    drop_punctuation: bool | None
    """Leave out tokens with no letter or digit."""
    split_tokens: bool | None
    """Of CoNLL-U, take a multiword token's parts, as a tagger does."""


class _DecodeOptions(_MethodOptions, total=False):
    nbest: int | None
    """How many distinct word sequences for each lattice. Default: 1."""
    method: str | Method[Any] | None
    """One of: viterbi, mbr, nlp-speech, nlp-speech-ngram, pos, pos-confidence, sss-conditional, sss-joint, combined. Default: viterbi."""
    engine: Literal['compiled', 'networkx'] | None
    """compiled (the default) or networkx."""
    expansion: str | None
    """Search these stored vertices."""
    run: str | None
    """The run to write. Default: a new name."""
    confidence: bool | None
    """With False: do not rate each word; faster."""
    store_posteriors: bool | None
    """Store every likely word with the run, as Hypothesis nodes."""
    make_current: bool | None
    """Adopt the run: its paths and its scoring become each lattice's own."""


class _ReviewOptions(_Comparing, total=False):
    run: str | None
    """This run's words and scoring, in the place of the current ones."""
    find: str | None
    """Show this phrase's hits, to accept or reject."""
    min_probability: float | None
    """With --find, leave out less likely hits. Default: 0.0."""
    max_hits: int | None
    """With --find, keep the N likeliest hits. Default: 500."""
    images: File | None
    """The page image, or a folder of them by name."""
    embed: bool | None
    """Put the recordings and images inside, so that the page can be sent."""


class _ScoreOptions(_Comparing, total=False):
    alignments: bool | None
    """Show each lattice's words and errors."""
    confusions: int | None
    """Show the N commonest errors."""
    by_speaker: bool | None
    """Show each speaker's totals."""
    oracle: bool | None
    """With False: do not search the lattices for the fewest errors; faster."""
    plot: File | None
    """Draw a plot: .png, .svg or .pdf."""


class _Source(_Reading, total=False):
    corpus: str | None
    """A stored corpus, in the place of files."""
    lattice: Names | None
    """Only this lattice. May be repeated."""
    where: Names | None
    """Only documents with this property; also !=, <, <=, > and >=. May be repeated."""


class _TuneOptions(_Comparing, total=False):
    output: File | None
    """Fit all the weights and a calibration, and write them here for --weights."""
    folds: int | None
    """Try the fit on each of N parts, held out in turn. Default: 5."""
    lm_scales: str | Iterable[float] | None
    """Such as 5,7.5,10 or 5:15:1. Default: from 0.05 to 30."""
    word_penalties: str | Iterable[float] | None
    """Likewise. Default: from -20 to 10."""
    plot: File | None
    """Draw a plot: .png, .svg or .pdf."""


class CompareKeywords(_Source, _Comparing, total=False):
    pass


class CorrectKeywords(TypedDict, total=False):
    lattice: str | None
    """The document or lattice, if the file is not named for it."""
    encoding: str | None
    """Such as cp1251. Default: found from the content."""


class DecodeKeywords(_Source, _ScoringOptions, _DecodeOptions, total=False):
    pass


class DrawKeywords(_Source, _ScoringOptions, total=False):
    to: str | None
    """svg, png or dot. Default: by the file's name."""
    max_arcs: int | None
    """How many arcs to show. Default: 40."""
    start: float | None
    """Leave out what ends earlier."""
    end: float | None
    """Leave out what begins later."""
    reference: str | None
    """Words to mark. Default: the stored reference."""
    expansion: str | None
    """Draw this stored expansion."""
    histories: bool | None
    """Draw the expansion under --lm."""


class EntropyKeywords(_TextReading, total=False):
    word_boundary: str | None
    """Such as `<w>`, `+`, `@@` or none. Default: found from the text."""
    corpus: str | None
    """The corpus of the runs."""
    run: Names | None
    """Add the error rate of this run to its model. May be repeated."""
    plot: File | None
    """Draw a plot: .png, .svg or .pdf."""


class ExpandKeywords(_ScoringOptions, total=False):
    lattice: Names | None
    """Only this lattice. May be repeated."""
    max_edges: int | None
    """Of a bigger expansion, store the N best edges. 0 means no limit. Default: 10000."""
    grammar: File | None
    """Store the phrases of this JSGF grammar as CATEGORY edges."""
    parse_best: int | None
    """Parse only the arcs of the P best paths."""


class ExplainKeywords(_Source, _ScoringOptions, total=False):
    pass


class ExportKeywords(_Source, _ScoringOptions, _Pruning, total=False):
    run: str | None
    """This run's words and scoring, in the place of the current ones."""


class FindKeywords(_Source, _ScoringOptions, total=False):
    min_probability: float | None
    """Leave out less likely lattices. Default: 0.0."""
    min_relevance: float | None
    """Likewise, but a phrase that is unlikely everywhere keeps its best hits."""
    limit: int | None
    """Only the N likeliest lattices."""
    phrases: File | None
    """Find each line of this file, in the place of PHRASE."""
    ignore_case: bool | None
    """With False: letter case counts, as do marks that are words of a lattice."""
    run: str | None
    """This run's words and scoring, in the place of the current ones."""
    by_sound: bool | None
    """Also words that sound like the phrase. Rows are ranked by `match`."""
    near: str | None
    """Only hits near this phrase, in the same document."""
    within: float | None
    """How near. Default: 10."""
    speaker: str | None
    """Only what this speaker says."""
    clips: File | None
    """Write each hit's sound there, as WAV."""


class GraphKeywords(_Source, _ScoringOptions, total=False):
    expansion: str | None
    """This stored expansion, in the place of its lattice."""


class HmmKeywords(_ScoringOptions, total=False):
    nbest: int | None
    """How many distinct word sequences for each lattice. Default: 1."""
    states: bool | None
    """Print each path's state sequence."""
    trellis: bool | None
    """Print the trellis, step by step."""
    corpus: str | None
    """Store the lattices here, with a run."""
    run: str | None
    """The run to write. Default: a new name."""
    replace: bool | None
    """Replace other content of the same name, and drop what was made from it."""
    frame_shift: float | None
    """For each observation. Default: 0.01."""
    encoding: str | None
    """Such as cp1251. Default: found from the content."""


class LoadKeywords(_Reading, _Pruning, _ScoringOptions, total=False):
    replace: bool | None
    """Replace other content of the same name, and drop what was made from it."""


class LoadLmKeywords(TypedDict, total=False):
    replace: bool | None
    """Replace other content of the same name, and drop what was made from it."""
    encoding: str | None
    """Such as cp1251. Default: found from the content."""


class LoadMetadataKeywords(_EncodingOptions, total=False):
    pass


class LoadReferencesKeywords(TypedDict, total=False):
    silence: Names | None
    """A label that is a pause, such as sil. May be repeated."""
    encoding: str | None
    """Such as cp1251. Default: found from the content."""


class LoadSpeakersKeywords(_EncodingOptions, total=False):
    pass


class ReviewKeywords(_Source, _ScoringOptions, _ReviewOptions, total=False):
    pass


class ScoreKeywords(_Source, _ScoringOptions, _ScoreOptions, total=False):
    pass


class TagKeywords(TypedDict, total=False):
    truth: bool | None
    """FILE is word_TAG or CoNLL-U: report the accuracy."""
    corpus: str | None
    """With --run, in the place of FILE."""
    run: str | None
    """Put tags on the tokens of this run."""
    tags: Literal['penn', 'universal'] | None
    """Of CoNLL-U truth: penn or universal. Default: the tagger's."""
    encoding: str | None
    """Such as cp1251. Default: found from the content."""


class TrainLmKeywords(_Target, _TextReading, total=False):
    order: int | None
    """The longest n-grams. Default: 3."""
    smoothing: Literal['kneser-ney', 'interpolation', 'flooring'] | None
    """kneser-ney, interpolation or flooring. Default: kneser-ney."""
    min_counts: Iterable[int] | None
    """Cut-offs, from unigrams up: 1,1,2 drops single trigrams."""
    floor: float | None
    """Flooring gives what is unseen K over the number of tokens. Default: 1.0."""
    counts: bool | None
    """Each line is an n-gram and its count."""
    held_out: File | None
    """To fit interpolation on. Default: every tenth sentence."""


class TrainSssKeywords(_Source, _Target, total=False):
    intervals: int | None
    """Of the correctness value. Default: 16."""
    noise_weight: float | None
    """Of the word's noise against its score, in that value. Default: 1.0."""
    estimate: Literal['ml', 'mmi'] | None
    """P(c|w) by ml (likelihood) or mmi (mutual information). Default: ml."""
    smoothing: Literal['interpolation', 'flooring'] | None
    """interpolation or flooring. Default: interpolation."""
    floor: float | None
    """Flooring gives what is unseen K over the number of tokens. Default: 1.0."""
    hypertags: int | None
    """Merge the tags into N clusters."""
    references: File | None
    """Lines of `ID WORDS`. Default: those of the corpus."""


class TrainTaggerKeywords(_Target, _TextReading, total=False):
    order: int | None
    """3, or 2 for the plain bigram tagger. Default: 3."""
    tags: Literal['penn', 'universal'] | None
    """Of CoNLL-U: penn (XPOS) or universal (UPOS). Default: penn."""


class TranscribeKeywords(_Reading, _ScoringOptions, total=False):
    nbest: int | None
    """How many distinct word sequences for each lattice. Default: 1."""
    confidence: bool | None
    """With False: do not rate each word; faster."""
    corpus: str | None
    """Store the lattices here, with a run."""
    run: str | None
    """The run to write. Default: named for its content."""
    replace: bool | None
    """Replace other content of the same name, and drop what was made from it."""


class TuneKeywords(_Source, _ScoringOptions, _TuneOptions, total=False):
    pass
