"""The sound of a file as mono samples, decoded by the FFmpeg libraries inside PyAV."""

from __future__ import annotations

import io
import mmap
import os
import re
import wave
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lattice_store.media.channels import Samples, alone, mixture, separate_channels
from lattice_store.support.errors import InputError, file_error
from lattice_store.support.extras import require
from lattice_store.support.reporting import progress

SAMPLE_RATE = 16_000
# Containers that hold their own sound. A playlist, which names other files and addresses, is never opened.
_CONTAINERS = "wav,w64,flac,mp3,mov,ogg,matroska,aac,aiff,au,caf,amr,asf,avi,flv,mpeg,mpegts,nistsphere,wv,ac3,eac3"
_TAG = re.compile(rb"ID3[\x02-\x04]|TAG|APETAGEX")
_LEAST_RATE = 3000
_SILENCE = 1e-3  # of full scale
_SEEK_MARGIN_SECONDS = 1.0  # decoders and resamplers settle in less


class Recording:
    """`blocks` reads it in constant memory. Afterwards `damage` says what was wrong with it, if it could be read."""

    def __init__(
        self,
        path: str | PathLike[str],
        rate: int = SAMPLE_RATE,
        name: str | None = None,
        track: int | None = None,
        channel: int | None = None,
    ) -> None:
        """`track` and `channel` count from 1. By default it is the mixture of the channels of the file's main track."""
        self.path, self.rate, self.name, self.track, self.channel = Path(path), rate, name or str(path), track, channel
        self.damage: str | None = None

    @property
    def declared_seconds(self) -> float | None:
        """The length that the header states, or that its bit rate suggests."""
        with self._open() as (container, stream):
            return _duration(stream) or (container.duration / 1e6 if container.duration else None)

    @property
    def codec(self) -> str:
        with self._open() as (_, stream):
            return str(stream.codec_context.codec.canonical_name)

    @property
    def has_even_times(self) -> bool:
        """False if its clock starts late, or if a player must guess where a time lies, as in MP3 of variable rate."""
        with self._open() as (container, stream):
            if (container.start_time or 0) > 100_000 or (container.format.name == "ogg" and _is_chained(self.path)):
                return False
            sizes = {it.size for it in container.demux(stream) if it.size} if container.format.name == "mp3" else {0}
            return max(sizes, default=0) - min(sizes, default=0) <= 1

    def tracks_with_sound(self) -> list[int]:
        """Of a file with several, the main one first. None of a file with one."""
        with self._open() as (container, main):
            streams = sorted(enumerate(container.streams.audio, 1), key=lambda it: it[1].index != main.index)
            tracks = [track for track, stream in streams if stream.codec_context is not None]
        sounds = (Recording(self.path, self.rate, self.name, it) for it in tracks if len(tracks) > 1)
        return [it.track or 1 for it in sounds if any(np.abs(block).max() > _SILENCE for block in it.blocks())]

    def speaker_channels(self) -> list[int]:
        """Those that each hold a voice of their own. None of a mono or an ordinary stereo recording."""
        with self._open() as (container, stream):
            if stream.codec_context.layout.nb_channels < 2:
                return []
            return separate_channels((it for _, it in self._decoded(container, stream)), self.rate)

    def samples(self, start_seconds: float = 0.0, end_seconds: float | None = None) -> Samples:
        """From -1 to 1. There are fewer than asked for where the recording ends."""
        return np.concatenate([np.empty(0, np.float32), *self.blocks(start_seconds, end_seconds)])

    def blocks_with_progress(self) -> Iterator[Samples]:
        seconds, done = self.declared_seconds, 0
        with progress(f"Seconds of {Path(self.name).name}", None if seconds is None else round(seconds)) as advance:
            for block in self.blocks():
                yield block
                advance((done + len(block)) // self.rate - done // self.rate)
                done += len(block)

    def blocks(self, start_seconds: float = 0.0, end_seconds: float | None = None) -> Iterator[Samples]:
        """About a second each. Times count from the start of the file, which for a video may be before its sound."""
        first, last = (
            round(start_seconds * self.rate),
            np.inf if end_seconds is None else round(end_seconds * self.rate),
        )
        with self._open() as (container, stream):
            position = 0
            for position, block in self._placed(container, stream, start_seconds):
                if len(wanted := block[max(first - position, 0) : int(min(max(last - position, 0), len(block)))]):
                    yield wanted
                position += len(block)
                if position >= last:
                    return
            if not start_seconds and self._is_cut_short(container, stream, position / self.rate):
                self.damage = f"is cut short after {position / self.rate:.1f} s"
            if not start_seconds and not position and self.damage:
                raise self._error("holds no sound that can be decoded")

    def _placed(self, container: Any, stream: Any, start_seconds: float) -> Iterator[tuple[int, Samples]]:
        """Blocks with no gap between them, each with the number of its first sample."""
        zero = (container.start_time or 0) / 1e6
        is_sought = start_seconds > _SEEK_MARGIN_SECONDS
        if is_sought := is_sought and not (container.format.name == "ogg" and _is_chained(self.path)):
            try:
                container.seek(int((zero + start_seconds - _SEEK_MARGIN_SECONDS) / stream.time_base), stream=stream)
            except require("av").FFmpegError:
                is_sought = False
        position = None if is_sought else 0
        for seconds, channels in self._decoded(container, stream):
            block = mixture(channels) if self.channel is None else alone(channels, self.channel - 1)
            due = None if seconds is None else round((seconds - zero) * self.rate)
            position = (due or 0) if position is None else position
            while due is not None and self.rate // 10 < due - position < 3600 * self.rate:  # a late start, or a dropout
                silence = np.zeros(min(due - position, 60 * self.rate), np.float32)
                yield position, silence
                position += len(silence)
            yield position, block
            position += len(block)

    def _decoded(self, container: Any, stream: Any) -> Iterator[tuple[float | None, Samples]]:
        """Runs of frames that follow on in time and form, each with its time. A column is a channel."""
        resampler, form, due, seconds, size = None, None, None, None, 0
        run: list[Any] = []
        for frame in chain(self._frames(container, stream), [None]):
            now = frame and (frame.format.name, frame.layout.name, frame.sample_rate)
            is_break = not frame or now != form or (None not in (due, frame.time) and abs(frame.time - due) > 0.1)
            if is_break and resampler:
                run += resampler.resample(None)
            if run and (is_break or size >= self.rate):
                yield seconds, _columns(run)
                seconds, run, size = None, [], 0
            if frame is None:
                return
            if is_break:
                resampler, form, seconds = require("av").AudioResampler("flt", rate=self.rate), now, frame.time
            due = None if frame.time is None else frame.time + frame.samples / frame.sample_rate
            frame.pts = None
            run += (more := resampler.resample(frame) if resampler else [])
            size += sum(it.samples for it in more)

    def _frames(self, container: Any, stream: Any) -> Iterator[Any]:
        """A packet that cannot be decoded is skipped. Tags are no damage: at either end, or at a join."""
        error, seconds, is_broken = require("av").FFmpegError, None, False
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except error:
                    is_broken = is_broken or not _TAG.match(bytes(packet))
                    if seconds is None:
                        self.damage = "is damaged"
                    continue
                if frames and is_broken:
                    self.damage = None if seconds is None else self.damage or f"is damaged at {seconds:.1f} s"
                for frame in frames:
                    seconds, is_broken = frame.time or 0.0, False
                    yield frame
        except (error, IndexError):
            self.damage = f"is damaged after {seconds or 0:.1f} s"

    def _is_cut_short(self, container: Any, stream: Any, seconds: float) -> bool:
        with self.path.open("rb") as file:
            head, size = file.read(1 << 16), os.fstat(file.fileno()).st_size
        if head.startswith(b"RIFF"):  # a program that writes to a pipe states the largest size instead
            return size + 4096 < int.from_bytes(head[4:8], "little") < 0x7FFF0000
        name, declared = container.format.name, _duration(stream) or 0.0
        is_stated = name == "flac" or name.startswith("mov") or (name == "mp3" and _has_own_header(head, size))
        return is_stated and seconds < min(0.98 * declared, declared - 0.5)

    @contextmanager
    def _open(self) -> Iterator[tuple[Any, Any]]:
        av = require("av")
        options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
        try:
            with av.open(f"file:{self.path}", container_options=options, metadata_errors="ignore") as container:
                if (self.track or 0) > (count := len(container.streams.audio)):
                    raise file_error(self.name, None, f"has no audio track {self.track}, but {count}; check --track")
                stream = container.streams.audio[self.track - 1] if self.track else container.streams.best("audio")
                if stream is None or stream.codec_context is None:
                    raise file_error(self.name, None, "has no sound track that can be decoded; check the file")
                if 0 < (rate := stream.codec_context.sample_rate) < _LEAST_RATE:
                    raise self._error(f"states a rate of {rate} Hz, at which no speech is recorded")
                yield container, stream
        except FileNotFoundError:
            raise file_error(self.name, None, "no such file; check the path") from None
        except (av.FFmpegError, OSError, ValueError) as error:
            raise self._error(f"cannot be read as audio ({getattr(error, 'strerror', None) or error})") from None

    def _error(self, problem: str) -> InputError:
        return file_error(self.name, None, f"{problem}; it is damaged or is not a recording, so copy it again")


def wave_of(samples: Samples, rate: int) -> bytes:
    """A WAV file of 16 bits."""
    with wave.open(stream := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes((samples.clip(-1, 1) * 32767).astype("<i2").tobytes())
    return stream.getvalue()


def _has_own_header(head: bytes, size_bytes: int) -> bool:
    """Of MP3 files that were joined end to end, the header counts only the first, and FFmpeg guesses the length."""
    header = re.search(rb"(?:Xing|Info)\0\0\0(.)(.{4})(.{4})", head, re.DOTALL)
    return header is not None and (
        header[1][0] & 3 != 3 or 1.05 * int.from_bytes(header[3]) + header.start() > size_bytes
    )


def _is_chained(path: Path) -> bool:
    """Whether an Ogg file begins another stream part of the way in. Each counts its time anew."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data.rfind(b"OggS\0\2") > data.find(b"OggS\0\0") >= 0


def _duration(stream: Any) -> float | None:
    return float(stream.duration * stream.time_base) if stream.duration else None


def _columns(frames: list[Any]) -> Samples:
    count = frames[0].layout.nb_channels
    samples = np.concatenate([np.frombuffer(it.planes[0], np.float32, it.samples * count) for it in frames])
    columns: Samples = np.nan_to_num(samples, posinf=0.0, neginf=0.0).reshape(-1, count)
    return columns
