// The page for a phrase: its hits, likeliest first, to accept or reject. Each hit is a section of a few words.

import { historyCommands, installCommands, soundCommands } from "./commands.js";
import { byId, clock, counted, element, isolated, percent, reveal, showProgress, visible } from "./dom.js";
import { csvOf, saveFile } from "./downloads.js";
import { Edits } from "./edits.js";
import { Player } from "./player.js";
import { Scan } from "./scan.js";
import { Strip } from "./strip.js";
import { lackOf, markPlayed, wordNode } from "./text.js";

const VERDICTS = { accepted: "✓ Accept", rejected: "✕ Reject" };

function boxAround(boxes) {
  const edge = (pick, at) => pick(...boxes.map((box) => box[at]));
  return boxes.length ? [Math.min, Math.min, Math.max, Math.max].map(edge) : undefined;
}

class Judging {
  /** A `front` may have its own `Edits`, and `facts(hit)`. */
  constructor(page, front) {
    this.front = front;
    this.hits = page.sections.map((section) => {
      const words = section.places.filter((place) => place.word);
      const { first_word: first, end_word: end } = section.hit;
      const [before, within, after] = [words.slice(0, first), words.slice(first, end), words.slice(end)];
      // Where the transcript has no word in the phrase's place, the strip marks the gap.
      const marked = within.length ? within : [section.places[before.length ? before.at(-1).index + 1 : 0]];
      section.hit.box ??= boxAround(within.map((place) => place.box).filter(Boolean));
      return Object.assign(section.hit, { section, index: 0, before, within, after, marked });
    });
    this.refreshButtons = () => {};
    this.edits = new (front.Edits ?? Edits)(
      page,
      (section) => [section.hit],
      (hits) => this.changed(hits),
    );
    this.player = new Player((section, seconds) => this.strip.showTime(section, seconds, markPlayed(section, seconds)));
    this.strip = new Strip(
      (place) => this.player.playAround(place.section, place),
      (place) => this.selected.marked.includes(place),
    );
    const list = element("ol", { class: "sheet hits" }, ...this.hits.map((hit) => this.card(hit, page.phrase)));
    const lack = lackOf(page.sections);
    if (lack) list.prepend(lack);
    byId("text").replaceChildren(list);
    this.scan = new Scan(this.hits, (hit) => this.visit(hit));
    byId("chooser").hidden = true;
    this.changed(this.hits);
    const later = [...this.hits.slice(Math.max(0, this.hits.indexOf(this.edits.last))), ...this.hits];
    this.select(later.find((hit) => hit.edit === undefined) ?? this.hits[0]);
  }

  card(hit, phrase) {
    const words = (places) => places.flatMap((place, at) => [at > 0 && !place.joined && " ", wordNode(place)]);
    const isWritten = hit.in_best_path && !hit.is_by_sound;
    const mark = element("mark", {}, ...(isWritten ? words(hit.within) : [visible(phrase)]));
    const instead = hit.within.length
      ? ["the transcript has ", element("q", { dir: "auto" }, ...words(hit.within))]
      : [];
    const facts = [
      ...(this.front.facts?.(hit) ?? [isolated(hit.section.id)]),
      hit.start !== undefined && element("time", {}, clock(hit.start, 1)),
      !isWritten && element("span", {}, ...(instead.length ? instead : ["not in the transcript"])),
    ];
    const context = element("p", { dir: "auto" }, ...words(hit.before), " ", mark, " ", ...words(hit.after));
    hit.section.paragraphs[0].node = context;
    hit.buttons = Object.entries(VERDICTS).map(([verdict, label]) => {
      const onclick = (event) => {
        event.stopPropagation();
        this.select(hit);
        this.edits.set(hit, hit.edit === verdict ? undefined : verdict);
      };
      return element("button", { type: "button", class: verdict, tabindex: -1, onclick }, label);
    });
    const meter = element("span", { class: "meter" }, element("i", { style: { width: `${100 * hit.probability}%` } }));
    hit.node = element(
      "li",
      { onclick: () => this.visit(hit) },
      element(
        "div",
        { class: "odds" },
        ...(hit.is_by_sound ? [element("small", {}, "by sound")] : [percent(hit.probability), meter]),
      ),
      element("div", {}, context, element("div", { class: "facts" }, ...facts)),
      element("div", { class: "verdicts" }, ...hit.buttons),
    );
    return hit.node;
  }

  changed(hits) {
    for (const hit of hits) {
      hit.node.dataset.verdict = hit.edit ?? "";
      hit.node.classList.toggle("unstored", Boolean(hit.isUnstored));
      for (const button of hit.buttons) button.setAttribute("aria-pressed", button.className === hit.edit);
    }
    const [accepted, rejected] = Object.keys(VERDICTS).map(
      (verdict) => this.hits.filter((it) => it.edit === verdict).length,
    );
    showProgress(
      accepted + rejected,
      this.hits.length,
      counted(this.hits.length, "hit"),
      `${accepted} accepted`,
      `${rejected} rejected`,
      accepted + rejected === this.hits.length && element("b", { class: "done" }, "✓ No hit is left"),
    );
    if (this.selected) this.scan.show([this.selected]);
    this.refreshButtons();
  }

  select(hit) {
    this.selected?.node.classList.remove("selected");
    this.selected = hit;
    hit.node.classList.add("selected");
    this.strip.show(hit.marked[0]);
    this.scan.show([hit]);
    const said = element("span", { class: "for-readers" }, `${hit.section.paragraphs[0].node.textContent}. `);
    byId("status").replaceChildren(said, `Hit ${this.hits.indexOf(hit) + 1} of ${this.hits.length}`);
    reveal(hit.node);
  }

  visit(hit = this.selected) {
    this.select(hit);
    this.hasBegun = true;
    this.player.playAround(hit.section, hit);
  }

  step(step) {
    this.visit(this.hits[this.hits.indexOf(this.selected) + step]);
  }

  nextOpen() {
    const from = this.hits.indexOf(this.selected) + (this.hasBegun ? 1 : 0);
    const next = [...this.hits.slice(from), ...this.hits].find((hit) => hit.edit === undefined);
    if (next) this.visit(next);
  }

  judge(verdict) {
    this.edits.set(this.selected, verdict);
    this.nextOpen();
  }
}

export function startHits(page, front = {}) {
  const view = new Judging(page, front);
  const download = () => {
    const rows = view.hits.map((hit) => [hit.section.id, page.phrase, hit.start, hit.end, hit.probability, hit.edit]);
    saveFile("hits.csv", csvOf([["lattice", "phrase", "start", "end", "posterior", "verdict"], ...rows]));
    view.edits.downloaded();
  };
  const action = (button, keys, help, run, kind) => ({ bar: "actions", button, keys, help, run, kind });
  view.refreshButtons = installCommands([
    action("Next", ["N"], "Go to the next open hit, and hear it", () => view.nextOpen(), "primary"),
    action("Accept", ["A", "1"], "Accept it, and go on", () => view.judge("accepted")),
    action("Reject", ["R", "2"], "Reject it, and go on", () => view.judge("rejected")),
    { keys: ["ArrowUp", "ArrowDown"], help: "Go by hits", run: (key) => view.step(key === "ArrowUp" ? -1 : 1) },
    ...(page.sections.some((section) => section.sound) ? soundCommands(view.player, () => view.visit()) : []),
    ...historyCommands(view.edits, (hit) => view.select(hit)),
    ...(front.commands?.(view) ?? []),
    { keys: ["S"], help: "Download the hits with their verdicts", button: "Download", bar: "tools", run: download },
  ]);
}
