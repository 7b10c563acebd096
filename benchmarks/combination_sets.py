"""Noisy copies of the recordings, and decoding each fold with weights from the other."""

import numpy as np

from lattice_store.media.audio import Recording, wave_of
from lattice_store.support.folders import cache_folder

WORK = cache_folder() / "benchmark-combination"
_RATE = 16_000


def noisy(items):
    """Every fourth recording of each fold, in turn under babble, under rumbling noise, and in an echoing room."""
    chosen = [it for fold in (0, 1) for it in [one for one in items if one.fold == fold][1::4]]
    (folder := WORK / "noisy").mkdir(parents=True, exist_ok=True)
    made = []
    for number, item in enumerate(chosen):
        path = folder / f"noisy-{item.id}.wav"
        if not path.exists():
            write_wave(path, _spoiled(Recording(item.recording).samples(), number, items))
        made.append(item._replace(id=path.stem, set="noisy", source=path, recording=path))
    return made


def write_wave(path, samples):
    path.write_bytes(wave_of(samples / np.abs(samples).max() * 30_000 / 32_767, _RATE))
    return path


def _spoiled(samples, number, items):
    from scipy.signal import fftconvolve, lfilter

    random = np.random.default_rng(number)
    noise, decibels = lfilter([1], [1, -0.9], random.normal(size=len(samples))), random.uniform(3, 12)
    if number % 3 == 0:
        voices = (Recording(items[at].recording).samples()[::-1] for at in random.choice(len(items), 6))
        noise, decibels = sum(np.resize(it / it.std(), len(samples)) for it in voices), decibels + 3
    elif number % 3 == 1:
        echo = random.normal(size=_RATE // 2) * np.exp(-np.arange(_RATE // 2) / 1200) * 0.04
        samples, decibels = fftconvolve(samples, np.append(1.0, echo))[: len(samples)], decibels + 12
    return samples + noise / noise.std() * samples.std() * 10 ** (-decibels / 20)


def fit(store, items, name, **options):
    """The file of weights that `tune` writes for these."""
    references, path = {it.id: it.reference for it in items}, WORK / f"{name}.json"
    store.tune(inputs=[it.source for it in items], references=references, output=path, folds=2, **options)
    return path


def held_out(store, items, name, **options):
    """Each fold's items, with the options under which to decode them: weights from the other fold."""
    for fold in 0, 1:
        weights = fit(store, [it for it in items if it.fold != fold], f"{name}-for-{fold}", **options)
        yield [it for it in items if it.fold == fold], options | {"weights": weights}


def decoded(store, folds):
    """The best row of each recording, by id."""
    frames = (store.decode([it.source for it in items], **options) for items, options in folds)
    return {row["lattice"]: row for frame in frames for row in frame.to_dict("records")}
