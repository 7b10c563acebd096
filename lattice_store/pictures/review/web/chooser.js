// The selected place's choices, what is known of it, and the field for typing other words.

import { byId, clock, element, isolated, percent } from "./dom.js";
import { isWrong, rightText, WHERE_FOUND } from "./errors.js";
import { choicesOf, textOf, wordsOf } from "./places.js";

function choiceButton(text, isChosen, onclick, key, probability) {
  const bar = element("i", { style: { width: `${100 * (probability ?? 0)}%` } });
  const label = text ? isolated(text) : element("em", {}, "no word");
  const figure = element("small", {}, probability === undefined ? "yours" : percent(probability));
  const attributes = { type: "button", class: "choice", "aria-pressed": String(isChosen), onclick };
  return element("button", attributes, element("kbd", {}, key), label, figure, bar);
}

export function showChoices(place, onPick, onType) {
  const choices = choicesOf(place);
  const text = textOf(place);
  const buttons = choices.map((it, at) =>
    choiceButton(it.text, it.text === text, () => onPick(it.text), String(at + 1), it.probability),
  );
  if (!choices.some((it) => it.text === text)) buttons.unshift(choiceButton(text, true, onType, "E"));
  if (byId("choices").contains(document.activeElement)) byId("text").focus({ preventScroll: true });
  byId("choices").replaceChildren(...buttons);
  byId("choices").scrollLeft = 0;
}

export function showStatus(place, showsReference) {
  const said = element(
    "span",
    { class: "for-readers" },
    `${textOf(place) || "no word"}, ${percent(place.confidence)}. `,
  );
  const parts = [isolated(place.section.id), place.start === undefined ? "" : ` · ${clock(place.start, 1)}`];
  if (showsReference && isWrong(place)) {
    const right = rightText(place);
    const where = place.found && right ? `, ${WHERE_FOUND[place.found]}` : "";
    parts.splice(0, 2, "Reference: ", isolated(right || "no word", { class: "right" }), where);
  }
  byId("status").replaceChildren(said, ...parts);
}

/** Calls `onDone` with the words typed, or with nothing if typing was cancelled. */
export function askForWords(text, onDone) {
  const [form, input] = [byId("typing"), byId("typed")];
  const close = (words) => {
    if (form.hidden) return;
    form.hidden = true;
    byId("choices").hidden = false;
    byId("text").focus({ preventScroll: true });
    onDone(words);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    close(wordsOf(input.value.toWellFormed?.() ?? input.value).join(" "));
  };
  form.onreset = () => close();
  form.onkeydown = (event) => {
    if (event.key === "Escape" && !event.isComposing) close();
  };
  form.hidden = false;
  byId("choices").hidden = true;
  input.value = input.dataset.given = text;
  input.placeholder = text ? "" : "The missing words";
  input.focus();
  input.select();
}

/** What was typed is kept, as if Enter had been pressed. */
export function finishTyping() {
  const [form, input] = [byId("typing"), byId("typed")];
  if (!form.hidden && input.value !== input.dataset.given) form.requestSubmit();
  else form.reset();
}
