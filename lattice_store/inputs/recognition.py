"""From recordings, scans and matrices to lattices that carry their scoring."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from lattice_loaders.finding import Loaded, read_file
from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.recordings.matrices import GivenMatrix
from lattice_store.inputs.hints import hints_of
from lattice_store.inputs.page_lines import KnownLines
from lattice_store.inputs.qualities import recipe_of
from lattice_store.media.files import Media, whole_path
from lattice_store.model.lattice import PAUSE, Lattice, Origin
from lattice_store.model.lattice_builder import rebuilt
from lattice_store.options.reading import Reading
from lattice_store.recognizers.ctc.builder import lattice_of_matrix
from lattice_store.recognizers.ctc.lexicon import lexicon_of
from lattice_store.recognizers.ctc.matrix import Pace
from lattice_store.recognizers.interface import Hints, Recognizer
from lattice_store.recognizers.kinds import recognizer_named
from lattice_store.recognizers.languages import language_to_force
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import find_language_model
from lattice_store.scoring_setup.resolving import ScoringSetup, make_setup
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support import defaults
from lattice_store.support.errors import Failure, InputError, LatticeStoreError
from lattice_store.support.lazy import lazy
from lattice_store.support.recording_cache import Owner
from lattice_store.support.reporting import log
from lattice_store.support.spelling import in_case

_CTC = "ctc"
_TELLING_WORDS = 30  # enough to tell English from another language
_ENGLISH_SHARE = 0.75  # of a recognizer's own words, known to the English model


def damage_of(lattice_id: str, name: str, damage: str) -> Failure:
    return Failure(lattice_id, f"{name}: {damage}; only the rest was read, so copy it again")


def _of_sound(origin: Origin, media: Media, sound: Media) -> Origin:
    return replace(
        origin,
        format="audio",
        audio=None if media.is_copy else whole_path(media.path),
        audio_digest=media.digest,
        audio_track=sound.track,
        audio_channel=sound.channel,
        audio_bytes=media.path.stat().st_size,
        recording=media.id if sound.channel else None,
        channel=str(sound.channel) if sound.channel else None,
    )


@dataclass(eq=False)
class Recognition:
    """For one batch. No model is looked up before an item needs it."""

    workspace: Workspace
    reading: Reading
    setup: ScoringSetup  # what the user gave
    recordings: Sequence[Path] = ()  # their first words tell the language
    _told: set[str] = field(default_factory=set)
    _paces: dict[tuple[str, ...], Pace] = field(default_factory=lambda: defaultdict(Pace))
    _hints: dict[str | None, Hints] = field(default_factory=dict)
    _recipes: dict[tuple[str, str | None], ScoringSetup] = field(default_factory=dict)

    def lattices_of(self, item: Loaded) -> Iterable[Lattice | Failure]:
        """A recording is scored by the recipe of --quality; anything else only if that option is given."""
        if isinstance(item, Media):
            return self._recognized(item)
        if isinstance(item, GivenMatrix):
            item = attempt(item.origin.file or "array", None, item.id, self._of_matrix, item)
        return [self._with_recipe(item) if isinstance(item, Lattice) and self.reading.quality else item]

    @lazy
    def _lines(self) -> KnownLines:
        return KnownLines(self.reading.layout)

    @lazy
    def recognizer(self) -> Recognizer:
        return recognizer_named(self.reading.recognizer or defaults.RECOGNIZER)

    @lazy
    def language(self) -> str | None:
        """Of a batch for a CTC model, by its first words. Its output is cached, so that costs little."""
        given = self.reading.language
        if self.reading.recognizer == defaults.WAV2VEC2 and given not in (None, "en") and self.recordings:
            raise LatticeStoreError(f"{defaults.WAV2VEC2} knows only English; give another --recognizer for '{given}'")
        if given or self._is_english:
            return given or "en"
        words: list[str] = []
        greedy = Hints(beam_nats=0, separator=self.reading.separator)
        for item in (it for path in self.recordings for it in read_file(path, Reading(format="audio"))):
            with suppress(InputError):  # it is named when its turn comes
                for sound in self._sounds(item) if isinstance(item, Media) else ():
                    words += best_paths(self.recognizer.recognize(sound, greedy)[0], Scoring())[0].words
            if len(words) >= _TELLING_WORDS:
                break
        english = find_language_model(self.workspace, defaults.ENGLISH_MODEL).get(self.workspace)
        known = sum(map(english.with_unknown_penalty(0).knows, words))
        return "en" if words and known >= _ENGLISH_SHARE * len(words) else None

    @property
    def _is_english(self) -> bool:
        """Matrices are taken to be so."""
        return self.reading.recognizer in (None, defaults.WAV2VEC2)

    def _recipe(self, kind: str, language: str | None) -> ScoringSetup:
        if (kind, language) not in self._recipes:
            recipe = recipe_of(self.reading.quality, kind, language, self.setup.options)
            self._recipes[kind, language] = make_setup(self.workspace, recipe)
        return self._recipes[kind, language]

    def _hints_for(self, kind: str | None) -> Hints:
        """With no kind of recognizer, there is no recipe."""
        if kind not in self._hints:
            try:
                language = self.language if kind == _CTC else self.reading.language
                setup = self.setup.over(self._recipe(kind, language)) if kind else self.setup
                usual = defaults.ENGLISH_MODEL if kind == _CTC and self._is_english else None
                self._hints[kind] = replace(hints_of(self.workspace, self.reading, setup, usual), language=language)
            except InputError as error:  # it would be the same for every item, so it ends the batch
                raise LatticeStoreError(str(error)) from None
        return self._hints[kind]

    def _recognized(self, media: Media) -> Iterator[Lattice | Failure]:
        """A recording that is damaged in part gives a failure, and a lattice of the rest."""
        is_scan = media.page is not None
        recognizer = (
            recognizer_named(self.reading.recognizer or defaults.LINE_RECOGNIZER) if is_scan else self.recognizer
        )
        hints = self._hints_for(recognizer.kind)  # a mistake in them shows before the network's minutes are spent
        try:
            if is_scan != (recognizer.kind == "lines"):
                kind = "a scan" if is_scan else "a recording"
                raise InputError(f"is {kind}, which {recognizer.name} does not take; omit --recognizer")
            if is_scan:
                found = [(media, recognizer, recognizer.recognize(media, hints))]
            else:
                found = [(it, *self._in_its_language(it, hints)) for it in self._sounds(media)]
        except InputError as error:
            yield Failure(media.id, str(error) if media.name in str(error) else f"{media.name}: {error}")
            return
        parts = [(sound, recognizer, it) for sound, recognizer, lattices in found for it in lattices]
        for damage in dict.fromkeys(filter(None, (it.origin.damage for _, _, it in parts))):
            yield damage_of(media.id, media.name, damage)
        for part, (sound, recognizer, lattice) in enumerate(parts):
            origin = replace(
                lattice.origin, file=media.name, format="scan", recognizer=recognizer.name, document=media.id, part=part
            )
            origin = origin if is_scan else _of_sound(origin, media, sound)
            yield self._with_recipe(self._respelled(replace(lattice, origin=origin)), recognizer.kind)

    def _in_its_language(self, media: Media, hints: Hints) -> tuple[Recognizer, list[Lattice]]:
        """By default, Whisper takes the languages that the transducer does not know."""
        recognizer = self.recognizer
        if (
            recognizer.name == defaults.RECOGNIZER
            and (hints.language or "en") not in defaults.RECOGNIZER_LANGUAGES.split()
        ):
            if self.reading.recognizer:
                raise InputError(f"is in '{hints.language}', which {recognizer.name} does not know; omit --recognizer")
            recognizer = recognizer_named(defaults.OTHER_RECOGNIZER)
        lattices = recognizer.recognize(media, hints)
        is_open = recognizer.name == defaults.RECOGNIZER and hints.language is None
        if is_open and (language := language_to_force(media, lattices[0])):
            return self._in_its_language(media, replace(hints, language=language))
        return recognizer, lattices

    def _sounds(self, media: Media) -> list[Media]:
        """Its main track; as one, or channel by channel if each has a speaker."""
        media, owner = media._replace(track=self.reading.track), Owner(media.id, media.digest)
        if (found := owner.find(key := ["sounds", media.track])) is None:
            tracks = media.sound().tracks_with_sound() if media.track is None else [media.track]
            channels = media._replace(track=next(iter(tracks), None)).sound().speaker_channels()
            owner.keep(key, found := (tracks, channels))
        tracks, channels = found
        if len(tracks) > 1:
            others = " or ".join(map(str, tracks[1:]))
            self._tell_once(
                media.name, f"audio track {tracks[0]} is transcribed; for another, give --track {others}", media.name
            )
        media = media._replace(track=next(iter(tracks), None))
        return [media._replace(id=f"{media.id}-{it}", channel=it) for it in channels] or [media]

    def _of_matrix(self, given: GivenMatrix) -> Lattice:
        hints = self._hints_for(self.reading.quality and _CTC)
        matrix = given.read()
        lattice = lattice_of_matrix(given.id, matrix, lexicon_of(hints), hints.beam_nats, given.origin)
        if line := self._lines.on_its_page(lattice):
            return self._respelled(line)
        if self.reading.frame_shift_seconds is None and not self._paces[matrix.alphabet.texts].fits_usual_frames(
            matrix
        ):
            warning = "the frames do not look like 20 ms, so words get no times; give --frame-shift"
            self._tell_once("frames", warning, given.origin.file or given.id)
            origin = replace(lattice.origin, frame_shift_seconds=None)
            lattice = replace(lattice, time_seconds=lattice.time_seconds * np.nan, origin=origin)
        return self._respelled(lattice)

    def _tell_once(self, topic: str, warning: str, name: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            log.warning("%s: %s", name, warning)

    def _respelled(self, lattice: Lattice) -> Lattice:
        """By --case and --silence."""
        if not (self.reading.case or self.reading.silence):
            return lattice
        words = [word_of(word, self.reading) for word in lattice.words]
        is_word = np.array([*map(bool, words), False])[lattice.word]
        notes = dict(lattice.annotations)
        if "written" in notes:
            notes["written"] = np.array([it and in_case(it, self.reading.case) for it in notes["written"]], object)
        return rebuilt(
            lattice, words=words, annotations=notes, lm=np.where(is_word | (lattice.word == PAUSE), lattice.lm, 0.0)
        )

    def _with_recipe(self, lattice: Lattice, kind: str = _CTC) -> Lattice:
        batch_language = self.language if kind == _CTC else None
        language = lattice.origin.language or batch_language
        scoring = self._recipe(kind, batch_language if kind == _CTC else language).to_json()
        return replace(lattice, origin=replace(lattice.origin, language=language, scoring=scoring))
