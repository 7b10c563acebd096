// Where the page of `review` begins. `page.py` joins the modules into one script, so their top-level names must differ.

import { byId, element } from "./dom.js";
import { startHits } from "./hits.js";
import { prepare } from "./places.js";
import { startTranscript } from "./transcript.js";

function start(page) {
  prepare(page);
  if (!page.sections.length) {
    byId("text").replaceChildren(element("p", { class: "sheet" }, "No lattice holds this phrase."));
    document.querySelector("footer").hidden = true;
  } else if (page.phrase === undefined) {
    startTranscript(page);
  } else {
    startHits(page);
  }
  if (window === window.top) byId("text").focus({ preventScroll: true });
}

start(JSON.parse(byId("data").textContent));
