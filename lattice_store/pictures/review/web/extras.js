// What only a page with a server can do: files made by the store, and pictures of the lattice.

import { element, notify, showDialog } from "./dom.js";
import { saveFile } from "./downloads.js";
import { fetchJson, linkTo, request } from "./server.js";

const AROUND_SECONDS = 1;

/** Once the edits are stored. */
export async function fetchFile(edits, path, values, name) {
  await edits.flush();
  try {
    saveFile(name, await (await request(path, values)).blob());
  } catch (error) {
    notify(error.message);
  }
}

/** `selected()` gives a place or a hit. */
export function latticeCommand(corpus, selected) {
  const run = async () => {
    const { section, start, end } = selected();
    const around = start !== undefined && { start: Math.max(0, start - AROUND_SECONDS), end: end + AROUND_SECONDS };
    const place = { corpus, lattice: section.id, ...around };
    const picture = element("img", { src: linkTo("/api/lattice", place), alt: "The words that compete here" });
    const link = element("a", { target: "_blank", rel: "noreferrer" }, "Open it in the Neo4j Browser");
    const login = element("small", {}, "The command lattice-store browse prints its password.");
    showDialog("The lattice", element("div", { class: "lattice" }, picture), link, login);
    link.href = (await fetchJson("browser", place)).address;
  };
  return { keys: ["L"], help: "Show the lattice here", button: "Lattice", bar: "tools", run };
}
