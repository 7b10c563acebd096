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
  else if (isDoubtful(place)) kinds.push(confidence < VERY_DOUBTFUL_BELOW ? "doubtful very" : "doubtful");
  if (isWrong(place)) {
    kinds.push("wrong", place.found ?? "offered");
    node.dataset.right = visible(rightText(place)) || "–";
  }
  if (isSelected) kinds.push("selected");
  node.className = kinds.join(" ");
  node.textContent = visible(text || original(place));
  node.hidden = !isShown(place) && !isSelected && place.section.places.length > 1;
}

function paragraphNode(paragraph, showsSpeaker, showsTime) {
  paragraph.node = element("p", { dir: "auto" });
  for (const place of paragraph.places.filter((it) => isShown(it) || it.section.places.length === 1)) {
    if (paragraph.node.firstChild && !place.joined) paragraph.node.append(" ");
    paragraph.node.append(wordNode(place));
    if (!place.word || place.edit !== undefined || place.right !== undefined || isDoubtful(place)) paint(place);
  }
  const start = paragraph.places.find((place) => place.word)?.start;
  const speaker = showsSpeaker && isolated(paragraph.speaker, { class: "speaker" });
  const margin = element("aside", {}, showsTime && start !== undefined && element("time", {}, clock(start)), speaker);
  return element("div", { class: "paragraph" }, margin, paragraph.node);
}

export function showText(sections) {
  const articles = [];
  const parts = new Map();
  for (const { title } of sections) parts.set(title, 1 + (parts.get(title) ?? 0));
  sections.forEach((section, at) => {
    if (section.title !== sections[at - 1]?.title) {
      articles.push(element("article", {}, element("h2", {}, isolated(section.title))));
    }
    section.paragraphs.forEach((paragraph, position) => {
      const isNewSpeaker =
        paragraph.speaker !== undefined && paragraph.speaker !== section.paragraphs[position - 1]?.speaker;
      articles
        .at(-1)
        .append(paragraphNode(paragraph, isNewSpeaker, section.paragraphs.length > 1 || parts.get(section.title) > 1));
    });
  });
  const all = element("div", { class: "sheet" });
  for (const article of articles) all.append(article);
  all.classList.toggle("with-margin", Boolean(all.querySelector("aside > *")));
  byId("text").replaceChildren(all);
}

let played;

/** Marks the word that is heard at this time, and gives it. */
export function markPlayed(section, seconds) {
  const word = seconds === undefined ? undefined : wordAt(section, seconds);
  if (word !== played) played?.node?.classList.remove("playing");
  word?.node?.classList.add("playing");
  played = word;
  return word;
}
