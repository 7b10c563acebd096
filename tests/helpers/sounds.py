"""Recordings and matrices for tests.

harbor.mp3 was spoken by Piper's voice en_US-ljspeech-medium, which was trained on LJ Speech (public domain). Its two
sentences begin at 1 s and at 5 s. card.mp3 has the same voice, and the word "quinoa", which only Whisper gets.
"""

from pathlib import Path

import av
import numpy as np

SPEECH = Path(__file__).with_name("harbor.mp3")
CARD = Path(__file__).with_name("card.mp3")  # I paid for the quinoa with my credit card, said Mister Thornton.
SENTENCES = "the water is cold this morning", "the captain will open the window"
TOKENS = ("<pad>", "|", *"ABCEHILNOPRSTUY'")


def write_sound(path, channels, rate, codec, layout=None, video=False, start_seconds=0, is_variable=False):
    """`channels` has a row for each."""
    channels = np.atleast_2d(channels).astype(np.float32)
    layout = layout or {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}[len(channels)]
    with av.open(str(path), "w", options={"write_xing": "0"} if is_variable else {}) as container:
        picture = container.add_stream("mpeg4", rate=2, width=32, height=32) if video else None
        stream = container.add_stream(codec, rate=rate, layout=layout) if codec else None
        if is_variable:
            stream.options = {"abr": "1"}
        for second in range(4 if video else 0):
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))
            frame.pts = second
            container.mux(picture.encode(frame))
        if video:
            container.mux(picture.encode(None))
        if codec:
            frame = av.AudioFrame.from_ndarray(channels.T.reshape(1, -1).copy(), format="flt", layout=layout)
            frame.sample_rate, frame.pts = rate, round(start_seconds * rate)
            container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def logits_of(frames, tokens=TOKENS):
    """A frame for each field: its best token, then any others, each 1 nat behind the one before. _ is the blank."""
    logits = np.full((len(frames.split()), len(tokens)), -20, np.float32)
    for row, letters in zip(logits, frames.split(), strict=True):
        for rank, letter in enumerate(letters):
            row[0 if letter == "_" else tokens.index(letter)] = 5 - rank
    return logits
