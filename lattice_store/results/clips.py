"""The sound of each hit as a WAV file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from lattice_loaders.opening.output_file import FileNames, whole_file
from lattice_store.inputs.media_files import recording_of
from lattice_store.media.audio import Recording, wave_of
from lattice_store.model.lattice import Origin
from lattice_store.running.table import Row
from lattice_store.support.errors import Failure, InputError, file_error

MARGIN_SECONDS = 0.5


class Clips:
    def __init__(self, folder: Path, audio: Path | None) -> None:
        if folder.exists() and not folder.is_dir():
            raise file_error(folder, None, "is a file; give --clips a folder")
        self._folder, self._audio, self._names = folder, audio, FileNames()

    def cut(self, row: Row, origin: Origin) -> Iterator[Failure]:
        """Each hit of a row of `find` gains `clip`, the path of its file."""
        name = row["lattice"]
        try:
            if any(it["start"] is None or it["end"] is None for it in row["hits"]):
                raise InputError(f"lattice {name} has no times, so no clip can be cut")
            if (path := recording_of(name, origin, self._audio)) is None:
                raise InputError(f"--clips needs the recording of lattice {name}; give --audio FOLDER")
            sound = Recording(path, track=origin.audio_track, channel=origin.audio_channel)
            self._folder.mkdir(parents=True, exist_ok=True)
            for hit in row["hits"]:
                samples = sound.samples(max(0.0, hit["start"] - MARGIN_SECONDS), hit["end"] + MARGIN_SECONDS)
                clip = self._folder / (
                    self._names.stem_for(f"{name}-at-{hit['start']:.2f}-{hit['end']:.2f}".replace("/", "-")) + ".wav"
                )
                with whole_file(clip) as stream:
                    stream.buffer.write(wave_of(samples, sound.rate))
                hit["clip"] = str(clip)
        except InputError as error:
            yield Failure(name, str(error))
