// The corpora, the documents of one, and the files on their way in.

import { byId, clock, counted, element, isolated, notify, percent } from "./dom.js";
import { searchForm } from "./search.js";
import { asked, fetchJson, linkTo, request, showHeading } from "./server.js";

const PAGE_DOCUMENTS = 100;
const MOST_UPLOAD_BYTES = 4e9;
const POLL_MS = 1000;

/** A place to drop files, and under it those that are not done. `onDone` is called when one is. */
function uploadsOf(corpus, onDone) {
  const name = !corpus && element("input", { value: "inbox", "aria-label": "Corpus", required: true });
  const list = element("ul", { class: "uploads" });
  const sending = new Set();
  let [notes, timer] = [[], undefined];

  const row = (note) => {
    const dismiss = async () => {
      if (!sending.delete(note)) await request("uploads", { corpus: note.corpus, id: note.id }, { method: "DELETE" });
      refresh();
    };
    const state = { sending: "Sending…", waiting: "Waiting", running: "Transcribing" }[note.state];
    return element(
      "li",
      { class: note.state },
      element("b", {}, isolated(corpus ? note.name : `${note.corpus} / ${note.name}`)),
      element("span", {}, isolated(state ?? note.error)),
      note.state === "running" && element("progress", note.progress ? { value: note.progress } : {}),
      note.state === "failed" && element("button", { type: "button", onclick: dismiss }, "Dismiss"),
    );
  };
  async function refresh() {
    const old = notes;
    notes = await fetchJson("uploads").catch(() => notes);
    notes = notes.filter((note) => !corpus || note.corpus === corpus);
    list.replaceChildren(...[...notes, ...sending].map(row));
    const isOpen = (note) => note.state !== "failed";
    if (old.filter(isOpen).some((note) => !notes.filter(isOpen).some((it) => it.id === note.id))) onDone();
    clearTimeout(timer);
    if (notes.some(isOpen)) timer = setTimeout(refresh, POLL_MS);
  }
  async function send(files) {
    const into = corpus || name.value.trim();
    const items = [...files].map((file) => ({ corpus: into, name: file.name, state: "sending", file }));
    for (const item of items) sending.add(item);
    for (const item of items) {
      await refresh();
      try {
        if (item.file.size > MOST_UPLOAD_BYTES) throw new Error("It is larger than the limit of 4 GB.");
        const sent = await request("uploads", { corpus: into, name: item.name }, { method: "PUT", body: item.file });
        notes.push(await sent.json());
        sending.delete(item);
      } catch (error) {
        Object.assign(item, { state: "failed", error: error.message });
      }
    }
    refresh();
  }

  const picker = element("input", { type: "file", multiple: true, hidden: true, onchange: () => send(picker.files) });
  const zone = element(
    "div",
    { class: "drop" },
    element("span", {}, "Drop recordings, scans or transcripts here, up to 4 GB each"),
    name && element("label", {}, "into the corpus ", name),
    element("button", { type: "button", onclick: () => picker.click() }, "Choose files"),
    picker,
  );
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    send(event.dataTransfer.files);
  });
  addEventListener(
    "beforeunload",
    (event) => [...sending].some((it) => it.state === "sending") && event.preventDefault(),
  );
  refresh();
  return element("section", {}, zone, list);
}

function showSheet(corpus, fill, ...first) {
  const list = element("ul", { class: "cards" });
  const refill = () => fill(list).catch((error) => notify(error.message));
  byId("text").replaceChildren(element("div", { class: "sheet" }, ...first, uploadsOf(corpus, refill), list));
  return refill();
}

const card = (href, title, ...facts) =>
  element(
    "li",
    {},
    element("a", { href }, isolated(title)),
    element("div", { class: "facts" }, ...facts.filter(Boolean).map((it) => element("span", {}, isolated(it)))),
  );

export function startLibrary() {
  showHeading();
  return showSheet(undefined, async (list) => {
    const corpora = await fetchJson("corpora");
    list.replaceChildren(
      ...corpora.map((it) => card(linkTo("/corpus", { corpus: it.name }), it.name, counted(it.size, "lattice"))),
    );
    byId("summary").textContent = corpora.length ? "" : "Nothing is stored yet";
  });
}

function documentCard(corpus, it) {
  const node = card(
    linkTo("/document", { corpus, id: it.id }),
    it.id,
    it.seconds !== null ? clock(it.seconds) : it.lattices > 1 && counted(it.lattices, "line"),
    counted(it.words, "word"),
    it.language,
    it.speakers.join(", "),
    ...Object.entries(it.metadata).map(([name, value]) => `${name}: ${value}`),
  );
  const share = it.checked ? `${percent(it.checked)} checked` : counted(it.doubts, "doubt");
  const meter = element("span", { class: "meter" }, element("i", { style: { width: `${100 * (it.checked ?? 1)}%` } }));
  node.append(element("div", { class: "share" }, it.checked === null ? "No doubts" : share, meter));
  return node;
}

export async function startCorpus() {
  const [corpus, skip] = [asked.get("corpus"), Number(asked.get("skip"))];
  showHeading(corpus);
  const fill = async (list) => {
    const documents = await fetchJson("documents", { corpus, skip, limit: PAGE_DOCUMENTS + 1 });
    const turn = (label, step) => element("a", { href: linkTo("/corpus", { corpus, skip: skip + step }) }, label);
    const pages = [
      skip > 0 && turn("Earlier", -PAGE_DOCUMENTS),
      documents[PAGE_DOCUMENTS] && turn("More", PAGE_DOCUMENTS),
    ];
    const shown = documents.slice(0, PAGE_DOCUMENTS);
    list.replaceChildren(...shown.map((it) => documentCard(corpus, it)), element("nav", {}, ...pages));
    byId("summary").textContent = pages.some(Boolean)
      ? `Documents ${skip + 1} to ${skip + shown.length}`
      : counted(shown.length, "document");
  };
  await showSheet(corpus, fill, searchForm(corpus));
}
