// The search box, and its hits as a page that `hits.js` shows.

import { byId, element, isolated, notify } from "./dom.js";
import { fetchFile, latticeCommand } from "./extras.js";
import { startHits } from "./hits.js";
import { prepare, wordsOf } from "./places.js";
import { asked, fetchJson, linkTo, showHeading } from "./server.js";
import { verdictEdits } from "./storing.js";

const CLIP_MARGIN_SECONDS = 0.5;
const USUAL_LIMIT = 20;

export function searchForm(corpus) {
  const hidden = (name, value) => element("input", { type: "hidden", name, value });
  const box = { type: "search", name: "q", value: asked.get("q") ?? "", required: true, dir: "auto" };
  const filters = element("div", { class: "filters" });
  const form = element(
    "form",
    { class: "search", action: "/search", role: "search" },
    hidden("corpus", corpus),
    element("input", { ...box, placeholder: "A word, a name or a phrase", "aria-label": "Search" }),
    element("button", { type: "submit", class: "primary" }, "Search"),
    filters,
    hidden("token", asked.get("token")),
  );
  const menu = (name, label, choices) => {
    const given = asked.getAll(name);
    const options = [["", `Any ${label}`], ...choices].map(([value, text]) =>
      element("option", { value, selected: Boolean(value) && given.includes(value) }, text),
    );
    const onchange = () => form.q.value && form.requestSubmit();
    return choices.length > 1 && element("select", { name, "aria-label": label, onchange }, ...options);
  };
  fetchJson("facets", { corpus }).then(
    ({ speakers, properties }) => {
      const menus = properties.map(([name, values]) =>
        menu(
          "where",
          name,
          values.map((it) => [`${name}=${it}`, it]),
        ),
      );
      filters.append(
        ...[
          menu(
            "speaker",
            "speaker",
            speakers.map((it) => [it, it]),
          ),
          ...menus,
        ].filter(Boolean),
      );
    },
    () => {},
  );
  return form;
}

const UNSPACED = /[\u0e00-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff]/;

const lettersOf = (text) =>
  wordsOf(text.toLowerCase().replace(/[-/]/g, " ").replace(/\p{P}/gu, "")).join(UNSPACED.test(text) ? "" : " ");

export const isBySound = (phrase, hit) => hit.match !== undefined && lettersOf(hit.matched) !== lettersOf(phrase);

/** Each hit is a section of its few words, with its own clip. */
function pageOf(corpus, phrase, hits) {
  const page = { key: "", phrase, sounds: [], images: [] };
  const images = new Map();
  page.sections = hits.map((found, at) => {
    const { lattice, document: name, box } = found;
    const [start, end] = [found.start ?? undefined, found.end ?? undefined];
    const [before, within, after] = [found.before, found.best_words, found.after].map(wordsOf);
    const places = [...before, ...within, ...after].map((word) => ({ word, confidence: 1 }));
    const offset = Math.max(0, start - CLIP_MARGIN_SECONDS);
    const link = linkTo("/api/clip", { corpus, lattice, start: offset, end: end + CLIP_MARGIN_SECONDS });
    const sound = start === undefined ? -1 : page.sounds.push({ name, link, offset }) - 1;
    if (box && !images.has(name)) {
      images.set(name, page.images.push({ name, link: linkTo("/api/image", { corpus, lattice }), ...found.page }) - 1);
    }
    const edit = found.rejected ? "rejected" : undefined;
    const hit = { found, start, end, box, edit, storedEdit: edit, probability: found.posterior };
    Object.assign(hit, { first_word: before.length, end_word: before.length + within.length });
    Object.assign(hit, { in_best_path: found.in_best_path, is_by_sound: isBySound(phrase, found) });
    return { id: lattice, key: `${at}`, paragraphs: [{ places }], sound, image: images.get(name), hit };
  });
  prepare(page);
  return page;
}

export async function startSearch() {
  const [corpus, q, limit] = [asked.get("corpus"), asked.get("q"), Number(asked.get("limit") ?? USUAL_LIMIT)];
  const question = { corpus, q, limit, speaker: asked.get("speaker"), where: asked.getAll("where") };
  showHeading(corpus, `“${q}”`);
  byId("progress").before(searchForm(corpus));
  const { hits, has_more: hasMore, failures } = await fetchJson("search", question);
  notify(failures.join(" "));
  if (!hits.length) {
    byId("text").replaceChildren(element("p", { class: "sheet" }, "Nothing here says this, or sounds like it."));
    return;
  }
  document.body.className = "of-hits";
  const addressOfHit = ({ found }) =>
    linkTo("/document", { corpus, id: found.document, lattice: found.lattice, at: found.start, word: found.position });
  const clips = { keys: ["C"], help: "Download the sound of the hits", button: "Clips", bar: "tools" };
  startHits(pageOf(corpus, q, hits), {
    Edits: verdictEdits(corpus, q),
    facts: (hit) => [
      element(
        "a",
        { href: addressOfHit(hit), onclick: (event) => event.stopPropagation() },
        isolated(hit.found.document),
      ),
      hit.found.speaker && isolated(hit.found.speaker),
      hit.is_by_sound &&
        !hit.in_best_path &&
        element("span", {}, "the lattice has ", element("q", {}, isolated(hit.found.matched))),
    ],
    commands: (view) => [
      { keys: ["O"], help: "Open its document there", run: () => location.assign(addressOfHit(view.selected)) },
      latticeCommand(corpus, () => view.selected),
      hits.some((it) => it.start !== null) && {
        ...clips,
        run: () => fetchFile(view.edits, "clips", question, "clips.zip"),
      },
    ],
  });
  const more = element(
    "a",
    { href: linkTo("/search", { ...question, limit: Math.min(1000, 4 * limit) }) },
    "More hits",
  );
  if (hasMore && limit < 1000) document.querySelector(".hits").append(more);
}
