// A place is a word of the transcript, or the gap between two words, where one may be missing.

export const DOUBTFUL_BELOW = 0.9;
export const VERY_DOUBTFUL_BELOW = 0.6;

/** Gives each section its `places`: in each paragraph, gaps and words by turns, with a gap at both ends.
 * A gap's times become those of the pause; what is `heard` there is its likeliest word. */
export function addPlaces(section) {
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

/** An alternative in the dress of the word that it replaces: "Their," gives "There,". */
function dressed(place, word) {
  if (!word || !place.written) return word;
  const [, opening, core, closing] = place.written.match(OUTER_MARKS);
  const [first, ...rest] = word;
  return opening + (/^\p{Lu}\P{Lu}/u.test(core) ? first.toUpperCase() : first) + rest.join("") + closing;
}

/** The recognizer's word, and then its alternatives, likeliest first. */
export function choicesOf(place) {
  const alternatives = place.alternatives.map(({ word, written, probability }) => ({
    word,
    text: written ?? dressed(place, word),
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
  const bare = (word) => word.replace(/^[.,;:!?"“”„«»¿¡…]+|[.,;:!?"“”„«»…。、，！？،؟।]+$/g, "");
  return wordsOf(cased)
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
