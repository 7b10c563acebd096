// Where the pages of `serve` begin.

import { startDocument } from "./document.js";
import { byId, element, notify } from "./dom.js";
import { startCorpus, startLibrary } from "./library.js";
import { startSearch } from "./search.js";
import { asked } from "./server.js";

const STARTS = { "/": startLibrary, "/corpus": startCorpus, "/search": startSearch, "/document": startDocument };

try {
  localStorage.setItem("lattice-store-token", asked.get("token"));
} catch {
  // Then only addresses with this start's token open.
}
document.body.className = "of-lists";
byId("text").replaceChildren(element("p", { class: "sheet waiting" }, "One moment…"));
STARTS[location.pathname]().catch((error) => {
  byId("text").querySelector(".waiting")?.remove();
  notify(error.message);
});
