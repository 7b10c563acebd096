// A place is a word of the transcript, or the gap between two words, where one may be missing.

export const DOUBTFUL_BELOW = 0.9;
export const VERY_DOUBTFUL_BELOW = 0.6;

/** Gives each section its `places`: in each paragraph, gaps and words by turns, with a gap at both ends.
 * A gap's times become those of the pause; what is `heard` there is its likeliest word. */
function addPlaces(section) {
  section.places = [];
  for (const paragraph of section.paragraphs) {
    const given = paragraph.places;
    paragraph.places = [];
    const add = (place) => {
      Object.assign(place, {
        section,
        paragraph,
        index: section.places.length,
        alternatives: place.alternatives ?? [],
      });
      paragraph.places.push(place);
      section.places.push(place);
    };
    const endWithGap = () => paragraph.places.length % 2 === 0 && add({ word: "", confidence: 1 });
    for (const place of given) {
      if (place.word) endWithGap();
      add(place);
    }
    endWithGap();
  }
  for (const gap of section.places.filter((place) => !place.word)) {
    const [before, after] = [-1, 1].map((step) => nearestWord(gap, step));
    if (gap.start !== undefined) gap.heard = { start: gap.start, end: gap.end };
    gap.start = before ? before.end : (section.start ?? after?.start);
    gap.end = after ? after.start : (section.end ?? before?.end);
    if (gap.start !== undefined) gap.end = Math.max(gap.start, gap.end ?? 0);
  }
}

function nearestWord({ section, index }, step) {
  return [1, 2].map((distance) => section.places[index + step * distance]).find((place) => place?.word);
}

export const isDoubtful = (place) => place.confidence < DOUBTFUL_BELOW;

/** What the recognizer wrote. */
export const original = (place) => place.written ?? place.word;

/** What stands there now. */
export const textOf = (place) => place.edit ?? original(place);

export const isChanged = (place) => textOf(place) !== original(place);

export const wordsOf = (text) => text.split(/[ \t\r\n\u3000]+/).filter(Boolean);

const OUTER_MARKS = /^(\p{P}*)(.*?)(\p{P}*)$/su;

const SENTENCE_END = /[.?!…。？！]\p{P}*$/u;

const capitalized = (text) => text.replace(/\p{L}/u, (letter) => letter.toUpperCase());

/** The nearest place on that side at which something stands. */
export function neighbourOf(place, step, textAt = textOf) {
  let at = place.index + step;
  while (place.section.places[at] && !textAt(place.section.places[at])) at += step;
  return place.section.places[at];
}

/** New words with the marks of those that they replace, and a sentence's capital: "Their," gives "There,".
 * The same letters are taken as they are, so that marks and capitals can be changed. */
export function dressedAs(old, text, before) {
  const [, opening, core, closing] = old.match(OUTER_MARKS);
  const [, ownOpening, own, ownClosing] = text.match(OUTER_MARKS);
  if (!own || !core || own.toLowerCase() === core.toLowerCase()) return text;
  const isFirst = /^\p{Lu}/u.test(core) && (!before || SENTENCE_END.test(before));
  const kept = (marks) => (/^['’%&#@-]*$/.test(marks) ? "" : marks);
  return (ownOpening || kept(opening)) + (isFirst ? capitalized(own) : own) + (ownClosing || kept(closing));
}

export function dressed(place, text, old = original(place)) {
  if (place.section.has_punctuation) return text;
  const before = neighbourOf(place, -1);
  return dressedAs(old, text, before && textOf(before));
}

/** What the neighbours of a deleted word take over: a full stop goes back, and a capital on. */
export function handedOn(place) {
  const [, , core, closing] = textOf(place).match(OUTER_MARKS);
  const [before, after] = [-1, 1].map((step) => neighbourOf(place, step));
  const isFirst = !before || SENTENCE_END.test(textOf(before));
  const changes = [];
  if (!isFirst && (SENTENCE_END.test(closing) || (/^[,;:]/.test(closing) && !/\p{P}$/u.test(textOf(before))))) {
    changes.push([before, textOf(before).replace(/[,;:]$/, "") + closing]);
  }
  if (isFirst && after && /^\p{Lu}/u.test(core)) changes.push([after, capitalized(textOf(after))]);
  return changes.filter(([other, text]) => text !== textOf(other));
}

/** The recognizer's word, and then its alternatives, likeliest first. */
export function choicesOf(place) {
  const alternatives = place.alternatives.map(({ word, written, probability }) => ({
    word,
    text: dressed(place, place.written && written ? written.replace(/[.,;:?!]+$/, "") || written : (written ?? word)),
    probability,
  }));
  return [{ word: place.word, text: original(place), probability: place.confidence }, ...alternatives];
}

/** The place's words as the lattice would spell them, so that they can be scored against its paths. */
export function latticeWords(place) {
  const text = textOf(place);
  const choice = choicesOf(place).find((it) => it.text === text);
  if (choice) return choice.word ? [choice.word] : [];
  const { letter_case: letterCase, has_punctuation: hasPunctuation } = place.section;
  const cased = { lower: text.toLowerCase(), upper: text.toUpperCase() }[letterCase] ?? text;
  const bare = (word) => word.replace(/^[.,;:!?"“”„«»¿¡…([{]+|[.,;:!?"“”„«»…。、，！？،؟।)\]}]+$/g, "");
  return wordsOf(cased.replace(/[‘’ʼ]/g, "'"))
    .map((word) => (hasPunctuation ? word : bare(word)))
    .filter(Boolean);
}

/** The last word that begins by this time, if it has not ended. */
export function wordAt(section, seconds) {
  section.timed ??= section.places.filter((place) => place.word && place.start !== undefined);
  let [low, high] = [0, section.timed.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (section.timed[middle].start <= seconds) low = middle + 1;
    else high = middle;
  }
  const word = section.timed[low - 1];
  return word && seconds < word.end ? word : undefined;
}

/** Sections by their recording or page, each group with its paragraphs as they are read: the sides of a call by turns. */
export function documentsOf(sections) {
  const documents = [];
  for (const section of sections) {
    if (section.title !== documents.at(-1)?.title) documents.push({ title: section.title, sections: [] });
    documents.at(-1).sections.push(section);
  }
  for (const it of documents) {
    it.paragraphs = it.sections.flatMap((section) => section.paragraphs);
    const isCall = new Set(it.sections.map((section) => section.channel)).size > 1;
    for (const section of it.sections) {
      section.sides = isCall ? it.sections : [section];
      for (const paragraph of isCall ? section.paragraphs : []) paragraph.speaker ??= `Channel ${section.channel}`;
    }
    const startOf = (paragraph) => paragraph.places.find((place) => place.word)?.start ?? 0;
    if (isCall) it.paragraphs.sort((one, other) => startOf(one) - startOf(other));
  }
  return documents;
}

/** Brings the data of a page into the form that its views take. */
export function prepare(page) {
  for (const section of page.sections) {
    section.sound = page.sounds[section.sound];
    section.image = page.images[section.image];
    addPlaces(section);
  }
}
