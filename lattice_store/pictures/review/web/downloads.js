// The mended transcript as files.

import { counted, element, isolated, showDialog } from "./dom.js";
import { latticeWords, textOf } from "./places.js";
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

function proseOf(sections) {
  const lineOf = ({ speaker, places }) => {
    const words = places.filter(textOf).map((place, at) => (at && !place.joined ? " " : "") + textOf(place));
    return `${speaker === undefined ? "" : `${speaker}: `}${words.join("")}\n`;
  };
  const heading = (section, at) =>
    section.title === sections[at - 1]?.title ? "" : `${at ? "\n" : ""}${section.title}\n`;
  return sections.map((section, at) => heading(section, at) + section.paragraphs.map(lineOf).join("")).join("");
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
  const offers = [
    ["References", ["For load-references, score and tune"], "references.txt", () => referencesOf(all)],
    subtitles("SRT subtitles", "srt"),
    subtitles("WebVTT subtitles", "vtt"),
    ["Text", ["To read, with speakers and punctuation"], "transcript.txt", () => proseOf(all)],
    worked.length % all.length > 0 && [
      "References of what you worked on",
      [`${worked.length} of ${counted(all.length, "transcript")}`],
      "references.txt",
      () => referencesOf(worked),
    ],
  ];
  const buttons = offers.filter(Boolean).map(([label, note, name, content], at) => {
    const onclick = () => {
      dialog.close();
      saveFile(name, content());
      onSaved();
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
