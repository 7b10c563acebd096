// The transcript against its reference. A wrong place has `right`, the reference's words there, and `found`.

import { latticeWords, wordsOf } from "./places.js";

export const WHERE_FOUND = {
  offered: "among the choices",
  lattice: "in the lattice, but too unlikely to offer",
  absent: "not in the lattice",
};

const rightWords = (place) => (place.right === undefined ? [place.word].filter(Boolean) : wordsOf(place.right));

const folded = (words) => words.map((word) => word.toLowerCase());

function editDistance(first, second) {
  let row = Array.from({ length: second.length + 1 }, (_, at) => at);
  for (const word of first) {
    const next = [row[0] + 1];
    second.forEach((other, at) => {
      next.push(Math.min(row[at] + (word !== other), row[at + 1] + 1, next[at] + 1));
    });
    row = next;
  }
  return row.at(-1);
}

/** Counted over the paragraph, since two words may have been typed in the place of one. */
export function errorsLeft({ places }) {
  if (!places.some((place) => place.edit !== undefined)) return places.reduce((sum, it) => sum + (it.errors ?? 0), 0);
  return editDistance(folded(places.flatMap(rightWords)), folded(places.flatMap(latticeWords)));
}

export function isWrong(place) {
  if (!place.paragraph.errors) return false;
  if (place.edit === undefined) return place.right !== undefined;
  return folded(latticeWords(place)).join(" ") !== folded(rightWords(place)).join(" ");
}

export const rightText = (place) => rightWords(place).join(" ");
