// The corrected transcript as files.

import { counted, element, isolated, showDialog } from "./dom.js";
import { documentsOf, isChanged, latticeWords, original, textOf } from "./places.js";
import { subtitlesOf } from "./subtitles.js";

export function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const quoted = (text) => `"${text.replaceAll('"', '""')}"`;

/** For a spreadsheet, which would run a text that begins like a formula. */
export function csvOf(rows) {
  const cell = (value = "") => (typeof value === "string" ? quoted(value.replace(/^[=+\-@\t\r]/, "'$&")) : value);
  return rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
}

/** Lines of `id words`; or a table, if such lines would be read as something else. */
function referencesOf(sections) {
  const rows = sections.map((section) => [section.id, section.places.flatMap(latticeWords).join(" ")]);
  const isPlain = rows.every(([id, words]) => /^[^\s;#<{["]\S*$/.test(id) && !(words || id).endsWith(")"));
  const lines = isPlain ? rows.map((row) => row.join(" ").trimEnd()) : rows.map((row) => row.map(quoted).join("\t"));
  return [...(isPlain ? [] : ["lattice\ttext"]), ...lines, ""].join("\n");
}

/** What `correct` takes. Each says where it lies in several ways, since the stored transcript may have changed. */
function correctionsOf(sections) {
  const corrections = sections.flatMap((section) => {
    const words = section.places.filter((place) => place.word);
    let passed = 0;
    return section.places.flatMap((place) => {
      const position = passed;
      passed += place.word ? 1 : 0;
      if (!isChanged(place)) return [];
      const [before, after] = [words[position - 1], words[passed]].map((it) => (it ? original(it) : ""));
      const { start, end } = place;
      return [{ lattice: section.id, position, start, end, before, was: original(place), text: textOf(place), after }];
    });
  });
  return `${JSON.stringify({ lattice_store_corrections: corrections }, null, 1)}\n`;
}

function proseOf(sections) {
  const lineOf = ({ speaker, places }) => {
    const words = places.filter(textOf).map((place, at) => (at && !place.joined ? " " : "") + textOf(place));
    return `${speaker === undefined ? "" : `${speaker}: `}${words.join("")}\n`;
  };
  return documentsOf(sections)
    .map(({ title, paragraphs }) => `${title}\n${paragraphs.map(lineOf).join("")}`)
    .join("\n");
}

export function offerDownloads(page, current, onSaved) {
  const all = page.sections;
  const worked = all.filter((section) => section.places.some((place) => place.edit !== undefined));
  const parts = all.filter((section) => section.title === current.title);
  const stem = current.title.replace(/[^\p{L}\p{N}\p{M}_.+-]/gu, "_").slice(0, 80);
  const isTimed = current.places.some((place) => place.start !== undefined);
  const subtitles = (label, format) =>
    isTimed && [
      label,
      ["Of ", isolated(current.title)],
      `${stem}.${format}`,
      () => subtitlesOf(parts, page.cues, format),
    ];
  const changes = all.flatMap((section) => section.places.filter(isChanged)).length;
  const command = ["lattice-store correct corrections.json --corpus ", isolated(page.corpus ?? "NAME")];
  const offers = [
    ["Corrections", [`${counted(changes, "change")}, for `, ...command], "corrections.json", () => correctionsOf(all)],
    subtitles("SRT subtitles", "srt"),
    subtitles("WebVTT subtitles", "vtt"),
    ["Text", ["To read, with speakers and punctuation"], "transcript.txt", () => proseOf(all)],
    worked.length > 0 && [
      "References",
      [`Of the ${counted(worked.length, "transcript")} that you worked on, for load-references, score and tune`],
      "references.txt",
      () => referencesOf(worked),
    ],
    worked.length < all.length && [
      "References, unchecked ones too",
      [`${counted(all.length - worked.length, "transcript")} would pass for the truth as the recognizer wrote it`],
      "references.txt",
      () => referencesOf(all),
    ],
  ];
  const buttons = offers.filter(Boolean).map(([label, note, name, content], at) => {
    const onclick = () => {
      dialog.close();
      saveFile(name, content());
      if (!/\.(srt|vtt)$/.test(name) || worked.every((it) => parts.includes(it))) onSaved(); // else it lacks some edits
    };
    const caption = element("span", {}, label, element("small", {}, ...note));
    return element("button", { type: "button", class: "download", onclick }, element("kbd", {}, `${at + 1}`), caption);
  });
  const dialog = showDialog("Download", ...buttons);
  dialog.onkeydown = (event) => {
    event.stopPropagation();
    buttons[(event.code.match(/^Digit(\d)$/)?.[1] ?? event.key) - 1]?.click();
  };
}
