"""Which language a recording is in, where a transducer's words leave a doubt."""

from __future__ import annotations

from collections import Counter

from lattice_store.media.audio import SAMPLE_RATE
from lattice_store.media.files import Media
from lattice_store.media.windows import has_sound
from lattice_store.model.lattice import Lattice
from lattice_store.neural.models import WINDOW_SECONDS, AudioScores, model_named
from lattice_store.recognizers.transducer.vocabulary import script_of, script_of_language
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support import defaults

_DOUBTFUL_NATS_A_LETTER = -0.015
_FEWEST_LETTERS_A_SECOND = 2
_STRAY_SHARE = 0.1  # of the words; more in another script are another language, and no slip
_SURE = 0.75  # Whisper takes some accents for other languages


def language_to_force(media: Media, lattice: Lattice) -> str | None:
    """None if the lattice may stay. A transducer is unsure, or mute, in a language that it does not know; and it can
    write English with an accent in Cyrillic."""
    [path], language = best_paths(lattice, Scoring()), lattice.origin.language
    letters, seconds = sum(map(len, path.words)), float(lattice.time_seconds[-1])
    if path.acoustic < _DOUBTFUL_NATS_A_LETTER * letters or letters < _FEWEST_LETTERS_A_SECOND * seconds:
        start = max(0.0, (path.tokens[0].start_seconds or 0.0) - 5) if path.tokens else 0.0
        window = start, start + WINDOW_SECONDS
        if has_sound(media.sound().samples(*window), SAMPLE_RATE):
            spoken, probability, silent = AudioScores(model_named(defaults.LANGUAGE_JUDGE), media, [window]).speech(0)
            probability *= 1 - silent
            # Whisper has taken Spanish for Greek, which the transducer would have known.
            is_possible = spoken not in defaults.RECOGNIZER_LANGUAGES.split() or script_of_language(spoken) == "LATIN"
            if spoken != language and is_possible and probability >= (_SURE / 2 if spoken == "en" else _SURE):
                return spoken
    scripts = Counter(filter(None, map(script_of, path.words)))
    stray = scripts.total() - scripts["LATIN"] if language and script_of_language(language) == "LATIN" else 0
    return language if 0 < stray <= _STRAY_SHARE * scripts.total() else None
