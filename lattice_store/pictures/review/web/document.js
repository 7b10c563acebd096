// A stored document: the page for a transcript, with speakers to name, exports, and an address for each place.

import { byId, counted, element, isolated, notify, showDialog } from "./dom.js";
import { fetchFile, latticeCommand } from "./extras.js";
import { prepare, textOf, wordAt } from "./places.js";
import { isBySound } from "./search.js";
import { asked, fetchJson, linkTo, post, showHeading } from "./server.js";
import { wordEdits } from "./storing.js";
import { startTranscript } from "./transcript.js";

const EXPORTS = [
  ["Text", "text", ".txt"],
  ["Word", "docx", ".docx"],
  ["SRT subtitles", "srt", ".srt", "start"],
  ["WebVTT subtitles", "vtt", ".vtt", "start"],
  ["PAGE XML", "page", ".page.xml", "box"],
  ["ALTO", "alto", ".alto.xml", "box"],
];

function offerExports(view, corpus, id) {
  const offer = (label, ...file) => {
    const onclick = () => {
      dialog.close();
      fetchFile(view.edits, ...file);
    };
    return element("button", { type: "button", class: "download", onclick }, label);
  };
  const name = id.split("/").at(-1);
  const words = view.selected.paragraph.places.filter((place) => place.start !== undefined && place.word);
  const { section } = view.selected;
  const clip = words.length > 0 && { corpus, lattice: section.id, start: words[0].start, end: words.at(-1).end };
  const offers = EXPORTS.filter(
    ([, , , needed]) => !needed || view.places.some((place) => place[needed] !== undefined),
  );
  const dialog = showDialog(
    "Export",
    ...offers.map(([label, to, suffix]) => offer(label, "export", { corpus, id, to }, name + suffix)),
    clip && section.sound && offer("The sound of this paragraph", "clip", clip, `${name}-at-${clip.start}.wav`),
  );
}

function askForSpeaker(view, corpus, id, paragraph) {
  const words = paragraph.places.filter((place) => place.word);
  const known = new Set(view.places.map((place) => place.paragraph.speaker).filter(Boolean));
  const name = element("input", {
    value: paragraph.speaker ?? "",
    list: "speakers",
    required: true,
    "aria-label": "Name",
  });
  const choose = (value, ...label) => element("button", { type: "submit", value }, ...label);
  const onsubmit = async (event) => {
    event.preventDefault();
    const turn = event.submitter.value === "turn" && [words[0].section.id, words[0].start, words.at(-1).end];
    try {
      await view.edits.flush();
      await post("speakers", {
        corpus,
        document: id,
        name: name.value,
        ...(turn ? { turn } : { old: paragraph.speaker }),
      });
      view.select(words[0]);
      location.reload();
    } catch (error) {
      byId("dialog").close();
      notify(`Not stored. ${error.message}`);
    }
  };
  const everywhere = paragraph.speaker ? ["Every turn of ", isolated(paragraph.speaker)] : ["Every unnamed turn"];
  const names = element("datalist", { id: "speakers" }, ...[...known].map((value) => element("option", { value })));
  const buttons = element(
    "nav",
    {},
    choose("all", element("span", {}, ...everywhere)),
    choose("turn", "Only this turn"),
  );
  showDialog("Who speaks?", element("form", { class: "naming-form", onsubmit }, name, names, buttons));
  name.select();
}

/** After a name is corrected: the other places that sound like it. */
async function offerAlike(corpus, place) {
  const q = textOf(place).replace(/^\p{P}+|\p{P}+$/gu, "");
  if (q.length < 4 || !(/\p{Lu}/u.test(q) || !place.alternatives.some((it) => it.word === q))) return;
  const { hits } = await fetchJson("search", { corpus, q }).catch(() => ({ hits: [] }));
  const count = hits.filter((it) => !it.rejected && (isBySound(q, it) || !it.in_best_path)).length;
  const link = element("a", { href: linkTo("/search", { corpus, q }) }, counted(count, "other place"));
  byId("offer").replaceChildren(link, " may be ", element("q", {}, isolated(q)), " too.");
  byId("offer").hidden = !count;
}

function askedPlace({ sections }) {
  const section = sections.find((it) => it.id === asked.get("lattice")) ?? sections[0];
  const words = section.places.filter((place) => place.word);
  if (!asked.has("at")) return asked.has("word") && words[Number(asked.get("word"))];
  const seconds = Number(asked.get("at")) + 0.001;
  return wordAt(section, seconds) ?? words.find((place) => place.start >= seconds);
}

export async function startDocument() {
  const [corpus, id] = [asked.get("corpus"), asked.get("id")];
  showHeading(corpus, id);
  const page = await fetchJson("document", { corpus, id });
  for (const file of [...page.sounds, ...page.images]) file.link = linkTo(file.link);
  prepare(page);
  document.body.className = "of-document";
  byId("notice").after(element("p", { id: "offer", role: "status", hidden: true }));
  const view = startTranscript(page, {
    Edits: wordEdits(corpus, (place) => offerAlike(corpus, place)),
    onSpeaker: (paragraph) => askForSpeaker(view, corpus, id, paragraph),
    onSelect: ({ section, start, index }) => {
      const word = start === undefined ? section.places.slice(0, index).filter((it) => it.word).length : undefined;
      history.replaceState(null, "", linkTo("/document", { corpus, id, lattice: section.id, at: start, word }));
    },
    commands: (own) => [
      latticeCommand(corpus, () => own.selected),
      { keys: ["S"], help: "Export", button: "Export", bar: "tools", run: () => offerExports(own, corpus, id) },
    ],
  });
  view.select(askedPlace(page) || view.selected);
  byId("text").focus({ preventScroll: true });
  const heard = page.sections.find((section) => section.sound);
  if (heard) {
    Object.assign(heard.sound, await fetchJson("peaks", { corpus, lattice: heard.id }));
    view.strip.show(view.selected);
  }
}
