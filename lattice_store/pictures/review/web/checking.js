// The page for a transcript: which place is selected, and what can be done to it.

import { askForWords, finishTyping, showChoices, showStatus } from "./chooser.js";
import { byId, counted, element, reveal, showProgress } from "./dom.js";
import { Edits } from "./edits.js";
import { errorsLeft, isWrong } from "./errors.js";
import { choicesOf, documentsOf, dressed, handedOn, isChanged, isDoubtful, textOf } from "./places.js";
import { Player } from "./player.js";
import { Scan } from "./scan.js";
import { Strip } from "./strip.js";
import { isShown, markPlayed, paint, placeAt, showText } from "./text.js";

export class Checking {
  /** A `front` may have its own `Edits`, `onSpeaker(paragraph)` and `onSelect(place)`. */
  constructor(page, front) {
    Object.assign(this, { sections: page.sections, front, documents: documentsOf(page.sections) });
    this.places = this.documents.flatMap((it) => it.paragraphs).flatMap((paragraph) => paragraph.places);
    this.byDoubt = this.places
      .filter((place) => place.word || place.confidence < 1)
      .sort((first, second) => first.confidence - second.confidence);
    this.visited = [];
    this.judged = page.sections.filter((it) => it.has_reference).flatMap((it) => it.paragraphs);
    this.showsReference = this.judged.length > 0;
    this.refreshButtons = () => {};
    this.edits = new (front.Edits ?? Edits)(
      page,
      (section) => section.places,
      (places) => this.changed(places),
    );
    for (const paragraph of this.judged) paragraph.errors = errorsLeft(paragraph);
    this.player = new Player((section, seconds) => this.heard(section, seconds));
    this.strip = new Strip(
      (place, text) => (place === this.selected && text !== undefined ? this.set(text) : this.visit(place)),
      (place) => place === this.selected,
    );
    document.body.classList.toggle("with-reference", this.showsReference);
    showText(this.documents, front.onSpeaker);
    this.scan = new Scan(this.places, (place) => this.visit(place));
    const onWord = (type, act) =>
      byId("text").addEventListener(type, ({ target }) => placeAt(target) && act(placeAt(target)));
    onWord("click", (place) => this.visit(place));
    onWord("dblclick", (place) => this.type(place));
    this.showCounts();
    this.select(this.edits.last ?? this.places.find((place) => place.word) ?? this.places[0]);
  }

  select(place) {
    finishTyping();
    const old = this.selected;
    this.selected = place;
    if (old) paint(old);
    this.showSelected();
    reveal(place.node);
    this.front.onSelect?.(place);
    this.refreshButtons();
  }

  showSelected() {
    const place = this.selected;
    paint(place, true);
    this.strip.show(place);
    this.scan.show([place]);
    showChoices(
      place,
      (text) => this.set(text),
      () => this.type(),
    );
    showStatus(place, this.showsReference);
  }

  visit(place = this.selected) {
    this.select(place);
    this.player.playAround(place.section, place.heard ?? place);
  }

  changed(places) {
    for (const paragraph of new Set(places.map((place) => place.paragraph))) {
      if (paragraph.errors !== undefined) paragraph.errors = errorsLeft(paragraph);
      for (const place of paragraph.places.filter((it) => it.node || isShown(it))) paint(place);
    }
    this.showSelected();
    this.showCounts();
    this.refreshButtons();
  }

  showCounts() {
    const doubtful = this.places.filter((place) => isDoubtful(place) || place.corrected);
    const checked = doubtful.filter((place) => place.edit !== undefined || place.corrected).length;
    this.isDone = checked === doubtful.length;
    const changed = this.places.filter(isChanged).length;
    const parts = [
      doubtful.length ? `${checked} of ${counted(doubtful.length, "doubtful place")} checked` : "No word is doubtful",
      this.isDone && checked > 0 && element("b", { class: "done" }, "✓ No doubt is left"),
      changed > 0 && `${changed} changed`,
    ];
    if (this.showsReference) {
      const total = (places) => places.reduce((sum, place) => sum + (place.errors ?? 0), 0);
      const [errors, absent] = [this.places, this.places.filter((place) => place.found === "absent")].map(total);
      const left = this.judged.reduce((sum, paragraph) => sum + paragraph.errors, 0);
      parts.push(`${counted(errors, "error")}${absent ? `, ${absent} beyond the lattice` : ""}`);
      if (changed) parts.push(`${left} left`);
    }
    showProgress(checked, doubtful.length, ...parts);
  }

  heard(section, seconds) {
    const word = markPlayed(section, seconds);
    const { isPlayingOn } = this.player;
    if (isPlayingOn && word && word !== this.lastHeard) {
      this.lastHeard = word;
      reveal(word.node);
    }
    this.strip.showTime(section, seconds, word, isPlayingOn);
    if (seconds === undefined) this.refreshButtons();
  }

  /** Plays on from the selected place, through the recordings that follow. A pause selects the word that was heard. */
  playOrPause() {
    if (this.player.isPlayingOn) {
      this.player.stop();
      this.select(this.lastHeard ?? this.selected);
      return;
    }
    const playFrom = (section, start) => {
      const next = this.sections
        .slice(this.sections.indexOf(section) + 1)
        .find((it) => it.sound && !section.sides.includes(it));
      this.player.playOn(section, start, () => next && playFrom(next, 0));
      this.refreshButtons();
    };
    this.lastHeard = undefined;
    playFrom(this.selected.section, this.selected.start);
  }

  /** The most doubtful place that has been neither checked nor visited; after them all, those that were skipped. */
  nextDoubtful() {
    const open = this.byDoubt.filter((place) => place.edit === undefined && !place.corrected);
    const seen = new Set(this.visited);
    const next = open.find((place) => !seen.has(place));
    if (!next) this.visited = [];
    const place = next ?? open[0];
    if (!place) return;
    this.visited.push(place);
    this.visit(place);
  }

  previousDoubtful() {
    if (this.visited.at(-1) === this.selected && this.visited.length > 1) this.visited.pop();
    if (this.visited.length) this.visit(this.visited.at(-1));
  }

  /** The nearest place in this direction that passes the test, if there is one. */
  neighbour(step, test = isShown) {
    let at = this.places.indexOf(this.selected) + step;
    while (this.places[at] && !test(this.places[at])) at += step;
    return this.places[at];
  }

  stepAcross(key) {
    const isBackwards = getComputedStyle(this.selected.paragraph.node).direction === "rtl";
    this.select(this.neighbour((key === "ArrowRight") === isBackwards ? -1 : 1) ?? this.selected);
  }

  stepDown(step) {
    const { paragraph } = this.neighbour(step, (place) => place.paragraph !== this.selected.paragraph) ?? this.selected;
    this.select(paragraph.places.find(isShown) ?? paragraph.places[0]);
  }

  nextError() {
    const place = this.neighbour(1, isWrong) ?? this.places.find(isWrong);
    if (place) this.visit(place);
  }

  toggleReference() {
    this.showsReference = document.body.classList.toggle("with-reference");
    this.showCounts();
    this.showSelected();
  }

  set(text) {
    this.edits.set(this.selected, text, text === "" && textOf(this.selected) ? handedOn(this.selected) : []);
  }

  pick(number) {
    const choice = choicesOf(this.selected)[number - 1];
    if (choice) this.set(choice.text);
  }

  confirm() {
    this.set(textOf(this.selected));
    if (!this.isDone) this.nextDoubtful();
  }

  /** With a `side`, the words are added after (-1) or before (1) what stands there. */
  type(place = this.selected, side = 0) {
    const from = this.selected;
    this.select(place);
    const old = textOf(place);
    askForWords(side ? "" : old, (words) => {
      if (words === undefined) return isShown(place) || this.select(from);
      const both = side > 0 ? [words, old] : [old, words];
      this.set(side ? both.filter(Boolean).join(" ") : dressed(place, words, old));
    });
  }

  /** Types in the gap after (1) or before (-1) the selected word. */
  insert(step) {
    const { word, section, index } = this.selected;
    const gap = word ? section.places[index + step] : this.selected;
    this.type(gap, word ? step : -step);
  }
}
