// The transcript as running text. A gap gets an element only once it has something to show.

import { byId, clock, element, isolated, visible } from "./dom.js";
import { isWrong, rightText } from "./errors.js";
import { isChanged, isDoubtful, original, textOf, VERY_DOUBTFUL_BELOW, wordAt } from "./places.js";

const placeOfNode = new WeakMap();

export const placeAt = (node) => placeOfNode.get(node.closest(".word"));

/** Whether the arrow keys stop at it. */
export const isShown = (place) => Boolean(place.word || textOf(place) || isDoubtful(place) || place.right);

export function wordNode(place) {
  place.node = element("span", { class: "word" }, visible(place.written ?? place.word));
  placeOfNode.set(place.node, place);
  return place.node;
}

export function paint(place, isSelected = false) {
  if (!place.node) {
    const before = place.paragraph.places.findLast((it) => it.node && it.index < place.index);
    const node = wordNode(place);
    if (before) before.node.after(" ", node);
    else place.paragraph.node.prepend(node, " ");
  }
  const { node, edit, confidence } = place;
  const text = textOf(place);
  const kinds = ["word"];
  if (!text) kinds.push(place.word ? "deleted" : "gap");
  if (edit !== undefined) kinds.push(isChanged(place) ? "changed" : "checked");
  else if (place.corrected) kinds.push("checked");
  else if (isDoubtful(place)) kinds.push(confidence < VERY_DOUBTFUL_BELOW ? "doubtful very" : "doubtful");
  if (isWrong(place)) {
    kinds.push("wrong", place.found ?? "offered");
    node.dataset.right = visible(rightText(place)) || "–";
  }
  if (place.isUnstored) kinds.push("unstored");
  if (isSelected) kinds.push("selected");
  node.className = kinds.join(" ");
  node.textContent = visible(text || original(place));
  node.hidden = !isShown(place) && !isSelected && place.section.places.length > 1;
}

function paragraphNode(paragraph, showsSpeaker, showsTime, onSpeaker) {
  paragraph.node = element("p", { dir: "auto" });
  for (const place of paragraph.places.filter((it) => isShown(it) || it.section.places.length === 1)) {
    if (paragraph.node.firstChild && !place.joined) paragraph.node.append(" ");
    paragraph.node.append(wordNode(place));
    const isMarked = place.edit !== undefined || place.right !== undefined || place.corrected || isDoubtful(place);
    if (!place.word || isMarked) paint(place);
  }
  const start = paragraph.places.find((place) => place.word)?.start;
  let speaker = showsSpeaker && isolated(paragraph.speaker, { class: "speaker" });
  if (onSpeaker && start !== undefined) {
    const attributes = { type: "button", class: "naming", title: "Who speaks", onclick: () => onSpeaker(paragraph) };
    speaker = element("button", attributes, speaker || (paragraph.speaker === undefined ? "Who?" : "…"));
  }
  const margin = element("aside", {}, showsTime && start !== undefined && element("time", {}, clock(start)), speaker);
  return element("div", { class: "paragraph" }, margin, paragraph.node);
}

/** Says why there is nothing to hear or see. */
export function lackOf(sections) {
  const { lack } = sections.find((section) => section.lack) ?? {};
  return lack && element("small", { class: "lack" }, `${lack[0].toUpperCase()}${lack.slice(1)}.`);
}

/** With `onSpeaker`, each paragraph has a button that calls it. */
export function showText(documents, onSpeaker) {
  const all = element("div", { class: "sheet" });
  for (const { title, sections, paragraphs } of documents) {
    const article = element("article", {}, element("h2", {}, isolated(title)), lackOf(sections));
    article.classList.toggle("of-lines", sections.length > 1 && Boolean(sections[0].image));
    paragraphs.forEach((paragraph, at) => {
      const isNewSpeaker = paragraph.speaker !== undefined && paragraph.speaker !== paragraphs[at - 1]?.speaker;
      article.append(paragraphNode(paragraph, isNewSpeaker, paragraphs.length > 1, onSpeaker));
    });
    all.append(article);
  }
  all.classList.toggle("with-margin", Boolean(all.querySelector("aside > *")));
  byId("text").replaceChildren(all);
}

let played;

/** Marks the word that is heard at this time, and gives it. */
export function markPlayed(section, seconds) {
  const word =
    seconds === undefined ? undefined : (section.sides ?? [section]).map((it) => wordAt(it, seconds)).find(Boolean);
  if (word !== played) played?.node?.classList.remove("playing");
  word?.node?.classList.add("playing");
  played = word;
  return word;
}
