"""Speakers' turns, from NIST's RTTM (`SPEAKER recording channel start duration _ _ name`) or STM."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_loaders.transcripts import stm
from lattice_loaders.transcripts.nist import content_lines
from lattice_store.model.reference_text import IGNORED
from lattice_store.model.speakers import Turn

_NOBODY = "inter_segment_gap", "excluded_region"
_OTHER_RTTM_LINES = "SPKR-INFO SEGMENT NOSCORE NO_RT_METADATA LEXEME NON-LEX NON-SPEECH FILLER EDIT IP SU CB A/P"


def read_turns(path: Path, encoding: str | None = None) -> dict[str, list[Turn]]:
    """By recording."""
    turns: dict[str, list[Turn]] = defaultdict(list)
    with InputFile(path, encoding) as file:
        for line, text in content_lines(file):
            fields = split_fields(text)
            if fields[0].upper() == "SPEAKER" and len(fields) >= 8:
                start, length = (file.number(line, it.replace(",", "."), "a time in seconds") for it in fields[3:5])
                if not (0 <= length < math.inf and math.isfinite(start)):
                    raise file.error(line, f"the turn lasts {length:g} s from {start:g} s; correct the line")
                name = " ".join(fields[7 : max(8, len(fields) - 2)])
                turns[fields[1]].append(Turn(start, round(start + length, 6), name))
            elif span := stm.span_of(fields):
                is_spoken = fields[2].lower() not in _NOBODY and IGNORED not in text.upper()
                turns[fields[0]] += [Turn(*span, fields[2])] * is_spoken
            elif fields[0].upper() not in _OTHER_RTTM_LINES.split() and not text.startswith("#"):
                forms = (
                    "`SPEAKER recording channel start duration <NA> <NA> name` or `recording channel name start end`"
                )
                raise file.error(line, f"expected {forms}, found {quoted(text)}; give an RTTM or STM file")
        if not any(turns.values()):
            raise file.error(None, "holds no turns; give an RTTM or STM file")
    return {recording: own for recording, own in turns.items() if own}
