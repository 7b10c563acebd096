// Edits that go to the store at once, one after another. An item that is not stored yet says so.

import { byId, counted, element, notify } from "./dom.js";
import { Edits } from "./edits.js";
import { dressedAs, neighbourOf, original, textOf, wordsOf } from "./places.js";
import { post } from "./server.js";

const RETRY_MS = 3000;

/** `item.storedEdit` is the edit that the store has. A subclass has `send(item, edit)`, which brings it up to date. */
class StoredEdits extends Edits {
  restore() {
    this.waiting = new Set();
    this.refused = new Set();
    this.sign = element("span", { id: "stored", role: "status" });
    byId("tools").append(this.sign);
    addEventListener("beforeunload", (event) => this.waiting.size > 0 && event.preventDefault());
  }

  downloaded() {}

  keep(items) {
    for (const item of items) this.waiting.add(item);
    this.sign.textContent = "Storing…";
    this.flush();
  }

  /** Resolves when nothing more can be sent. */
  flush() {
    this.sending = (this.sending ?? Promise.resolve()).then(() => this.sendAll());
    return this.sending;
  }

  async sendAll() {
    clearTimeout(this.timer);
    for (const item of this.waiting) {
      try {
        await this.bringUpToDate(item);
        this.waiting.delete(item);
        this.refused.delete(item);
      } catch (error) {
        notify(`Not stored. ${error.message}`);
        const isFinal = [400, 409, 422].includes(error.status);
        for (const it of isFinal ? [item] : this.waiting) this.refused.add(it);
        if (isFinal) this.waiting.delete(item);
        else this.timer = setTimeout(() => this.flush(), RETRY_MS);
        if (!isFinal) break;
      }
    }
    const changed = [...new Set([...this.refused, ...(this.marked ?? [])])];
    for (const item of changed) item.isUnstored = this.refused.has(item);
    this.marked = [...this.refused];
    if (changed.length) this.onChange(changed);
    if (changed.length && !this.refused.size) notify("");
    this.sign.className = this.refused.size ? "failed" : "";
    this.sign.textContent = this.refused.size ? `${counted(this.refused.size, "edit")} not stored` : "✓ Stored";
  }

  async bringUpToDate(item) {
    while (item.storedEdit !== item.edit) {
      const { edit } = item;
      await this.send(item, edit);
      item.storedEdit = edit;
    }
  }
}

const storedText = (place) => place.storedEdit ?? original(place);

/** `onStored(place)` is called when other words are stored there. */
export const wordEdits = (corpus, onStored) =>
  class extends StoredEdits {
    async send(place, edit) {
      const [was, text] = [storedText(place), edit ?? original(place)];
      const [before, after] = [-1, 1].map((step) => neighbourOf(place, step, storedText));
      const countOf = (it) => (it.storedEdit === undefined ? Number(Boolean(it.word)) : wordsOf(it.storedEdit).length);
      await post("corrections", {
        corpus,
        lattice: place.section.id,
        position: place.section.places.slice(0, place.index).reduce((sum, it) => sum + countOf(it), 0),
        start: place.start,
        end: place.end,
        before: before && wordsOf(storedText(before)).at(-1),
        after: after && wordsOf(storedText(after))[0],
        was,
        text,
        checked: edit !== undefined || Boolean(place.corrected),
      });
      if (edit && text !== was && text === textOf(place)) onStored(place);
    }
  };

/** A hit's `found` is its row of the search. */
export const verdictEdits = (corpus, phrase) =>
  class extends StoredEdits {
    async send(hit, edit) {
      const { lattice, position, start, end, best_words: was, matched, in_best_path: isWritten } = hit.found;
      const [before, after] = [wordsOf(hit.found.before).at(-1), wordsOf(hit.found.after)[0]];
      const place = { corpus, lattice, position, start, end };
      const words = phrase.includes("*") ? matched : phrase;
      const text = isWritten && !hit.is_by_sound ? was : dressedAs(was, words, before);
      const change = (from, to, checked) =>
        post("corrections", { ...place, before, after, was: from, text: to, checked });
      if (hit.storedEdit === "accepted") await change(text, was, false);
      if (hit.storedEdit === "rejected") await post("rejections", { ...place, phrase, rejected: false });
      hit.storedEdit = undefined;
      if (edit === "accepted") await change(was, text, true);
      if (edit === "rejected") await post("rejections", { ...place, phrase });
    }
  };
