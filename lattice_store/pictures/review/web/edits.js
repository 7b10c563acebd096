// What the checker decided, kept in the browser's local storage, with undo and redo.
//
// An item is a place or a hit. Its `edit` is stored under its section's key, which is a digest of the section's words:
// a page that is written again finds the edits of every recording that did not change, and no others.

import { notify } from "./dom.js";

const PREFIX = "lattice-store-review:";
const MOST_UNDO_STEPS = 500;

function stored(key) {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + key)) ?? {};
  } catch {
    return {};
  }
}

export class Edits {
  /** `itemsOf` gives a section's items by index. `onChange` is called with the items that changed. */
  constructor(page, itemsOf, onChange) {
    this.pageKey = page.key;
    this.sections = new Map(page.sections.map((section) => [section.key, section]));
    Object.assign(this, { itemsOf, onChange });
    Object.assign(this, { done: [], undone: [] });
    this.restore();
  }

  restore() {
    const { done, undone, last } = stored(this.pageKey);
    Object.assign(this, { done: done ?? [], undone: undone ?? [], last: last && this.itemOf(last) });
    for (const key of this.sections.keys()) this.load(key);
    addEventListener("storage", ({ key }) => {
      const own = key?.slice(PREFIX.length);
      if (this.sections.has(own)) this.onChange(this.load(own)); // edited in another tab
    });
    addEventListener("beforeunload", (event) => this.hasUndownloaded && event.preventDefault());
  }

  /** Every section's edits, as text. */
  get state() {
    const editsOf = (section) =>
      this.itemsOf(section).flatMap((it) => (it.edit === undefined ? [] : [it.index, it.edit]));
    return JSON.stringify([...this.sections.values()].flatMap((it) => editsOf(it).map((edit) => [it.key, edit])));
  }

  /** The store has none of the edits until they are downloaded and given to `correct`. */
  get hasUndownloaded() {
    const { state } = this;
    return state !== "[]" && state !== (this.lastDownloaded ?? stored(`${this.pageKey}:downloaded`).state);
  }

  itemOf({ key, index }) {
    return this.sections.has(key) ? this.itemsOf(this.sections.get(key))[index] : undefined;
  }

  load(key) {
    const edits = stored(key);
    const changed = this.itemsOf(this.sections.get(key)).filter((item) => item.edit !== edits[item.index]);
    for (const item of changed) item.edit = edits[item.index];
    return changed;
  }

  /** `others` are further pairs of an item and its edit, which are undone with it. */
  set(item, edit, others = []) {
    if (item.edit === edit) return;
    const stepOf = ([it, to]) => ({ key: it.section.key, index: it.index, from: it.edit, to });
    const step = { ...stepOf([item, edit]), others: others.map(stepOf) };
    this.undone = [step];
    this.done.splice(0, this.done.length + 1 - MOST_UNDO_STEPS);
    this.redo();
  }

  /** Gives the item that changed, if any. */
  undo() {
    return this.move(this.done, this.undone, "from");
  }

  redo() {
    return this.move(this.undone, this.done, "to");
  }

  move(source, target, side) {
    const step = source.pop();
    if (!step) return undefined;
    target.push(step);
    const apply = (it) => Object.assign(this.itemOf(it), { edit: it[side] });
    const items = [...(step.others ?? []), step].map(apply);
    this.keep(items);
    this.onChange(items);
    return items.at(-1);
  }

  /** The items are of one section. */
  keep(items) {
    const { section, index } = items.at(-1);
    const edited = this.itemsOf(section).filter((it) => it.edit !== undefined);
    this.save(section.key, Object.fromEntries(edited.map((it) => [it.index, it.edit])));
    this.save(this.pageKey, { done: this.done, undone: this.undone, last: { key: section.key, index } });
  }

  downloaded() {
    this.lastDownloaded = this.state;
    this.save(`${this.pageKey}:downloaded`, { state: this.lastDownloaded });
  }

  save(key, value) {
    try {
      localStorage.setItem(PREFIX + key, JSON.stringify(value));
    } catch {
      notify("This browser will not keep the edits. Download them before you leave the page.");
    }
  }
}
