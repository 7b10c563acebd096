// Subtitles of the corrected transcript, by the rules of `model/cues.py`, whose limits come with the page.

import { textOf, wordsOf } from "./places.js";

const lengthOf = (text) => [...text].length;

// biome-ignore lint/suspicious/noControlCharactersInRegex: they would break a cue
const oneLine = (text) => text.replace(/[\x00-\x20\x7f\x85\u2028\u2029]+/g, " ").trim();

const SECONDS_A_LETTER = 0.07; // of an inserted word

/** Words typed in one place share its time. Those in a gap take what they need, beside the word before. */
function timedWords(section) {
  const words = [];
  for (const place of section.places) {
    const text = oneLine(textOf(place));
    const parts = place.edit === undefined ? [text].filter(Boolean) : wordsOf(text);
    let start = Math.max(0, place.start ?? words.at(-1)?.end ?? 0);
    let last = Math.max(start, place.end ?? 0);
    if (!place.word && words.length) last = Math.min(last, start + SECONDS_A_LETTER * text.length);
    else if (!place.word) start = Math.max(start, last - SECONDS_A_LETTER * text.length);
    const share = (last - start) / parts.length;
    parts.forEach((part, at) => {
      const end = at === parts.length - 1 ? last : start + (at + 1) * share;
      words.push({ text: part, start: start + at * share, end, speaker: place.paragraph.speaker });
    });
  }
  return words;
}

const pauseBefore = (words, at) => Math.max(0, words[at].start - words[at - 1].end);

/** The first of the items with the highest worth. */
const bestOf = (items, worth) => items.reduce((best, it) => (worth(it) > worth(best) ? it : best), items[0]);

const cutPlaces = (run) => Array.from({ length: run.length - 1 }, (_, at) => at + 1);

function linesOf(run, limits) {
  const join = (words) => words.map((word) => word.text).join(" ");
  const longest = (lines) => Math.max(...lines.map(lengthOf));
  if (lengthOf(join(run)) <= limits.line_characters) return [join(run)];
  if (lengthOf(join(run)) > 2 * limits.line_characters + 1) return undefined;
  const splits = cutPlaces(run).map((at) => [join(run.slice(0, at)), join(run.slice(at))]);
  const fitting = splits.filter((lines) => longest(lines) <= limits.line_characters);
  return bestOf(fitting, (lines) => -longest(lines));
}

function cuesOf(run, limits) {
  const { start, speaker } = run[0];
  const end = run.reduce((latest, word) => Math.max(latest, word.end), 0);
  const lines = linesOf(run, limits);
  if (run.length === 1 || (lines && end - start <= limits.max_seconds)) {
    return [{ start, end, speaker, lines: lines ?? [run[0].text] }];
  }
  const worth = (at) =>
    pauseBefore(run, at) +
    (limits.mark_seconds[run[at - 1].text.at(-1)] ?? 0) -
    limits.edge_seconds * Math.abs((2 * at) / run.length - 1);
  const cut = bestOf(cutPlaces(run), worth);
  return [...cuesOf(run.slice(0, cut), limits), ...cuesOf(run.slice(cut), limits)];
}

function cutCues(words, limits) {
  const runs = [];
  words.forEach((word, at) => {
    if (!at || word.speaker !== words[at - 1].speaker || pauseBefore(words, at) >= limits.pause_seconds) runs.push([]);
    runs.at(-1).push(word);
  });
  return runs.flatMap((run) => cuesOf(run, limits));
}

function timesOf(cue, decimalMark) {
  const start = Math.round(1000 * cue.start);
  const stamp = (ms) => {
    const parts = [ms / 3600000, (ms / 60000) % 60, (ms / 1000) % 60].map((it) => `${Math.floor(it)}`.padStart(2, "0"));
    return parts.join(":") + decimalMark + `${ms % 1000}`.padStart(3, "0");
  };
  return `${stamp(start)} --> ${stamp(Math.max(start + 1, Math.round(1000 * cue.end)))}`;
}

const escapedForVtt = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// SRT has no escapes. An invisible word joiner keeps text from being taken for a tag, an entity or a line of times.
const escapedForSrt = (text) => text.replace(/<(?=.*>)|\{(?=\\|\w:)|&(?=#?\w+;)|--(?=>)|\\(?=[Nnh])/gs, "$&\u2060");

/** `sections` are the channels or parts of one recording, and `format` is "srt" or "vtt". */
export function subtitlesOf(sections, limits, format) {
  const cues = sections.flatMap((it) => cutCues(timedWords(it), limits)).sort((one, other) => one.start - other.start);
  const blocks = cues.map((cue, at) => {
    cue.end = Math.max(cue.end, Math.min(cue.start + limits.min_seconds, cues[at + 1]?.start ?? Infinity));
    const text = cue.lines.join("\n");
    if (format === "srt") return `${at + 1}\n${timesOf(cue, ",")}\n${escapedForSrt(text)}\n\n`;
    const voice = cue.speaker === undefined ? "" : `<v ${escapedForVtt(oneLine(cue.speaker))}>`;
    return `${timesOf(cue, ".")}\n${voice}${escapedForVtt(text)}\n\n`;
  });
  return (format === "vtt" ? "WEBVTT\n\n" : "") + blocks.join("");
}
