"""What subtitles show that is not said: text that is shown again, speakers' names, and sounds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

STYLE = re.compile(
    r"</?(?:[bius]|font|c|v|lang|ruby)(?:[. \t][^<>]*)?>|<rt>[^<]*(?:</rt>)?|\{\\[^{}]*\}", re.IGNORECASE
)
_MARKUP = re.compile(rf"{STYLE.pattern}|<\d[\d:.]*>", re.IGNORECASE)
_HIGHLIGHT = re.compile(r"<(?:u|b|font|c)\b[^<>]*>([^<>]+)</", re.IGNORECASE)
_LEAD = r"((?:<[^<>]*>|\{\\[^{}]*\}|\s)*)"  # tags before a line's text
_TURN = re.compile(rf"{_LEAD}(?:>>+|(?:&gt;){{2,}})\s*")
_LABEL = re.compile(rf"{_LEAD}(?:-\s*)?(\[[^\[\]]{{1,40}}\]|[^\W\d_][^:<>\[\]!?]{{0,39}}):(?:\s+|$)")
_SOUND = re.compile(r"\[[^\[\]]*\]|[♩-♬]+|\([^()a-z]*[A-Z]{2}[^()a-z]*\)")
_OPENING_ASIDE = re.compile(rf"^{_LEAD}(?:-\s*)?\([^()]*\)(?=\s*(?:</[^<>]*>\s*)*$|\s+[A-Z])")
_SAME_MOMENT_SECONDS = 0.1
_LONGEST_GAP_SECONDS = 1.0  # between two showings of one text


class Caption(NamedTuple):
    start_seconds: float
    end_seconds: float
    lines: Sequence[str]  # with their tags
    speakers: Sequence[str | None] = ()  # of each line, once `spoken` has found them
    word_spans: Sequence[tuple[float | None, float | None]] = ()  # of each word, where highlights tell them

    @property
    def plain_lines(self) -> list[str]:
        return [" ".join(_MARKUP.sub("", it).split()) for it in self.lines]


def without_repeats(captions: Sequence[Caption]) -> list[Caption]:
    runs: list[list[Caption]] = []
    for it in captions:
        last = runs[-1][-1] if runs else None
        if last and it.plain_lines == last.plain_lines and it.start_seconds - last.end_seconds < _SAME_MOMENT_SECONDS:
            runs[-1].append(it)
        else:
            runs.append([it])
    return _unrolled([it for run in runs for it in _without_highlights(run)])


def spoken(captions: Sequence[Caption]) -> list[Caption]:
    """A name holds until the next, or until the mark of another turn."""
    names, speaker, found = _names(captions), None, []
    for caption in captions:
        lines, speakers = [], []
        for line in caption.lines:
            if turn := _TURN.match(line):
                line, speaker = turn[1] + line[turn.end() :], None
            if (label := _LABEL.match(line)) and (label[2] in names or (turn and _is_like_a_name(label[2]))):
                line, speaker = label[1] + line[label.end() :], label[2].strip("[] ")
            lines.append(_OPENING_ASIDE.sub(r"\1", line))
            speakers.append(speaker)
        text = _SOUND.sub(lambda it: " " + "\n" * it[0].count("\n"), "\n".join(lines))
        found.append(caption._replace(lines=text.split("\n") if lines else [], speakers=speakers))
    return found


def _without_highlights(run: list[Caption]) -> list[Caption]:
    """Cues of one text, which mark one word after another, are one cue."""
    words = " ".join(run[0].plain_lines).split()
    spans: dict[int, tuple[float | None, float | None]] = {}
    for it in run if len(run) > 1 else ():
        text = " ".join(it.lines)
        if (mark := _HIGHLIGHT.search(text)) and len(mark[1].split()) < len(words):
            before = _MARKUP.sub("", text[: mark.start()])
            at = len(f"{before}{mark[1][0]}x".split()) - 1
            spans[at] = spans.get(at, (it.start_seconds,))[0], it.end_seconds
    if len(spans) < 2:
        return run
    timed = [spans.get(at, (None, None)) for at in range(len(words))]
    return [Caption(run[0].start_seconds, run[-1].end_seconds, run[0].lines, word_spans=timed)]


def _unrolled(captions: list[Caption]) -> list[Caption]:
    """Captions that roll up show each line again above the next. A file must do so as a habit."""
    shown = [it for it in captions if it.lines]
    has_inner_times = any(map(_has_inner_times, shown))
    counts = [_carried(a, b, is_echo=has_inner_times and not _has_inner_times(b)) for a, b in pairwise(shown)]
    rolls = sum(0 < count < len(it.lines) for count, it in zip(counts, shown[1:], strict=True))
    if not has_inner_times and rolls < max(2, len(shown) / 5):
        return captions
    return [*shown[:1], *(it._replace(lines=it.lines[count:]) for count, it in zip(counts, shown[1:], strict=True))]


def _has_inner_times(caption: Caption) -> bool:
    return any(re.search(r"<\d[\d:.]*>", it) for it in caption.lines)


def _carried(before: Caption, after: Caption, is_echo: bool) -> int:
    """How many lines it takes over. All of them only in passing; otherwise its last was said again."""
    old, new = before.plain_lines, after.plain_lines
    is_passing = after.end_seconds - after.start_seconds < _SAME_MOMENT_SECONDS or len(new) < len(old)
    is_passing |= is_echo and len(new) == 1
    if len(new) == 1 and after.start_seconds - before.end_seconds > _LONGEST_GAP_SECONDS:
        return 0
    return next((count for count in range(len(new) - (not is_passing), 0, -1) if new[:count] == old[-count:]), 0)


def _names(captions: Sequence[Caption]) -> set[str]:
    """What stands before a colon is a speaker if its form says so, or if such labels open cue after cue."""
    lines = [_TURN.sub(r"\1", line, count=1) for it in captions for line in it.lines]
    counts = Counter(label[2] for line in lines if (label := _LABEL.match(line)))
    has_both_cases = not "".join(it for caption in captions for it in caption.plain_lines).isupper()
    names = {it for it in counts if it[0] == "[" or re.fullmatch(r"(?i)speaker[ _]?\w{1,3}", it)}
    alike = set(filter(_is_like_a_name, counts))
    names |= {it for it in alike if it.isupper() and len(it) > 2 and has_both_cases}
    if max(counts.values(), default=0) > 1 and counts.total() >= 0.8 * len(captions):
        return set(counts)
    is_habit = 2 * sum(counts[it] for it in alike) >= max(len(captions), 3)
    return names | alike if is_habit or (len(alike) > 1 and max(counts[it] for it in alike) > 1) else names


def _is_like_a_name(label: str) -> bool:
    return len(label.split()) <= 4 and not any(it[0].islower() for it in label.split())
