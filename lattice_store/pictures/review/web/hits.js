// The page for a phrase: its hits, likeliest first, to accept or reject. Each hit is a section of a few words.

import { historyCommands, installCommands, soundCommands } from "./commands.js";
import { byId, clock, counted, element, isolated, percent, reveal, showProgress, visible } from "./dom.js";
import { csvOf, saveFile } from "./downloads.js";
import { Edits } from "./edits.js";
import { Player } from "./player.js";
import { Strip } from "./strip.js";
import { markPlayed, wordNode } from "./text.js";

const VERDICTS = { accepted: "✓ Accept", rejected: "✕ Reject" };

class Judging {
  constructor(page) {
    this.hits = page.sections.map((section) => {
      const words = section.places.filter((place) => place.word);
      const { first_word: first, end_word: end } = section.hit;
      const [before, within, after] = [words.slice(0, first), words.slice(first, end), words.slice(end)];
      // Where the transcript has no word in the phrase's place, the strip marks the gap.
      const marked = within.length ? within : [section.places[before.length ? before.at(-1).index + 1 : 0]];
      return Object.assign(section.hit, { section, index: 0, before, within, after, marked });
    });
    this.refreshButtons = () => {};
    this.edits = new Edits(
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
    byId("text").replaceChildren(list);
    byId("chooser").hidden = true;
    this.changed(this.hits);
    this.select(this.edits.last ?? this.hits[0]);
  }

  card(hit, phrase) {
    const words = (places) => places.flatMap((place, at) => [at > 0 && !place.joined && " ", wordNode(place)]);
    const mark = element("mark", {}, ...(hit.in_best_path ? words(hit.within) : [visible(phrase)]));
    const instead = hit.within.length
      ? ["the transcript has ", element("q", { dir: "auto" }, ...words(hit.within))]
      : [];
    const facts = [
      isolated(hit.section.id),
      hit.start !== undefined && element("time", {}, clock(hit.start, 1)),
      !hit.in_best_path && element("span", {}, ...(instead.length ? instead : ["not in the transcript"])),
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
      element("div", { class: "odds" }, percent(hit.probability), meter),
      element("div", {}, context, element("div", { class: "facts" }, ...facts)),
      element("div", { class: "verdicts" }, ...hit.buttons),
    );
    return hit.node;
  }

  changed(hits) {
    for (const hit of hits) {
      hit.node.dataset.verdict = hit.edit ?? "";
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
    );
    this.refreshButtons();
  }

  select(hit) {
    this.selected?.node.classList.remove("selected");
    this.selected = hit;
    hit.node.classList.add("selected");
    this.strip.show(hit.marked[0]);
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

export function startHits(page) {
  const view = new Judging(page);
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
    { keys: ["S"], help: "Download the hits with their verdicts", button: "Download", bar: "tools", run: download },
  ]);
}
