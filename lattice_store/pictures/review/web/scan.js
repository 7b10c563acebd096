// The whole page beside the text, with its doubtful words or its hits marked.

import { byId, shape } from "./dom.js";
import { addressOf } from "./files.js";
import { isChanged, isDoubtful } from "./places.js";

function markOf(item) {
  if (item.probability !== undefined) return `hit ${item.edit ?? ""}`;
  if (item.edit !== undefined || item.corrected) return isChanged(item) ? "changed" : "";
  return isDoubtful(item) ? "doubtful" : "";
}

export class Scan {
  /** The items are places or hits. Those with a `box` are drawn on their section's image. */
  constructor(items, onClick) {
    Object.assign(this, { items: items.filter((it) => it.box && it.section.image), onClick, node: byId("scan") });
  }

  show(selected) {
    const { image } = selected[0].section;
    this.node.hidden = !image;
    if (!image) return;
    if (image !== this.image) {
      this.image = image;
      this.marks = shape("g");
      const { width, height } = image;
      const page = shape("image", { href: addressOf(image), width, height, preserveAspectRatio: "none" });
      this.node.replaceChildren(shape("svg", { viewBox: `0 0 ${width} ${height}` }, page, this.marks));
    }
    const rectangle = (item) => {
      const [x, y, right, bottom] = item.box;
      const kind = `${markOf(item)}${selected.includes(item) ? " selected" : ""}`;
      return shape("rect", {
        x,
        y,
        width: right - x,
        height: bottom - y,
        class: kind,
        onclick: () => this.onClick(item),
      });
    };
    this.marks.replaceChildren(...this.items.filter((it) => it.section.image === image).map(rectangle));
    const [view, box] = [this.node, this.marks.querySelector(".selected")].map((it) => it?.getBoundingClientRect());
    if (box && (box.top < view.top || box.bottom > view.bottom))
      this.node.scrollTop += box.top - view.top - view.height / 3;
  }
}
