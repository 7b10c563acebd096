// The strip: a column for each place, with its stretch of the waveform or its cut-out above its competing words.
// A column is as wide as its time, or as its words if they need more.

import { byId, clock, element, isolated, notify, percent, shape } from "./dom.js";
import { addressOf, bytesOf, cannotOpen } from "./files.js";
import { choicesOf, isChanged, isDoubtful, textOf } from "./places.js";

const PIXELS_PER_SECOND = 210;
const WIDEST_PAUSE = 120;
const WIDEST_WORD = 420;
const CUT_OUT_HEIGHT = 72;
const ROWS = 3;
const LEAST_SHOWN = 0.01;
const REACH = 80; // places on each side

function waveform(sound, start, end) {
  sound.levels ??= bytesOf(sound.peaks);
  const at = (seconds) => Math.round((seconds - sound.peaks_start) * sound.peaks_per_second);
  const count = Math.max(1, at(end) - at(start));
  const levels = end > start ? sound.levels : sound.levels.subarray(0, 0);
  const step = Math.ceil(count / WIDEST_WORD);
  const edge = [];
  for (let x = 0; x < count + step; x += step) {
    const first = at(start) + x;
    edge.push([Math.min(x, count), Math.max(3, ...(first < 0 ? [] : levels.subarray(first, first + step)))]);
  }
  const points = [...edge.map(([x, y]) => `${x},${-y}`), ...edge.reverse().map(([x, y]) => `${x},${y}`)];
  const frame = { viewBox: `0 -270 ${count} 540`, preserveAspectRatio: "none" };
  return shape("svg", frame, shape("polygon", { points: points.join(" ") }));
}

/** A gap's box lies between those of its neighbours. */
export function boxOf(place) {
  if (place.word) return place.box;
  const boxes = [-1, 1].map((step) => place.section.places[place.index + step]?.box);
  if (!boxes.every(Boolean)) return undefined;
  const [left, right] = boxes.sort((first, second) => first[0] - second[0]);
  return right[0] > left[2] && right[1] < left[3] ? [left[2], left[1], right[0], left[3]] : undefined;
}

/** The part of the page around a box, and its width in pixels. The words of a paragraph share one scale. */
function cutOut(image, [left, top, right, bottom], { places }) {
  const boxes = places.filter((it) => it.box && it.box[1] < bottom && it.box[3] > top).map((it) => it.box);
  const tallest = Math.max(bottom - top, ...boxes.map((box) => box[3] - box[1]));
  const [lineTop, lineBottom] = [
    Math.min(top, ...boxes.map((it) => it[1])),
    Math.max(bottom, ...boxes.map((it) => it[3])),
  ];
  const isLevel = lineBottom - lineTop < 1.4 * tallest;
  const height = Math.max(1, 1.6 * tallest);
  const middle = isLevel ? (lineTop + lineBottom) / 2 : (top + bottom) / 2;
  const width = Math.max(1, right - left);
  const page = shape("image", {
    href: addressOf(image),
    width: image.width,
    height: image.height,
    preserveAspectRatio: "none",
    onerror: () => notify(cannotOpen(image)),
  });
  const clip = {
    x: left,
    y: middle - height / 2,
    width,
    height,
    viewBox: `${left} ${middle - height / 2} ${width} ${height}`,
  };
  const picture = shape("svg", { class: "cut-out", viewBox: clip.viewBox }, shape("svg", clip, page));
  return [picture, (width * CUT_OUT_HEIGHT) / height];
}

function rows(place) {
  const choices = choicesOf(place).filter(
    (it, at) => !at || it.probability >= LEAST_SHOWN || it.text === textOf(place),
  );
  const chosen = choices.find((it) => it.text === textOf(place)) ?? { text: textOf(place) };
  return [chosen, ...choices.filter((it) => it !== chosen)].slice(0, ROWS).map(({ text, probability }, row) => {
    const figure = probability < 0.995 && element("small", {}, percent(probability));
    const bar = figure && element("i", { style: { width: `${100 * probability}%` } });
    const kind = `alternative${row ? "" : " chosen"}${text ? "" : " nothing"}`;
    return element("div", { class: kind, "data-text": text }, isolated(text || "–"), figure, bar);
  });
}

export class Strip {
  /** `onClick(place, text)` has a text if a competing word was clicked. `isMarked(place)` says which are selected. */
  constructor(onClick, isMarked) {
    Object.assign(this, { node: byId("strip"), columns: new Map(), onClick, isMarked });
    this.playhead = element("div", { class: "playhead" });
    this.node.onwheel = (event) => {
      this.node.scrollLeft += event.deltaY;
    };
  }

  show(centre) {
    const { section, index } = centre;
    const old = this.columns.get(centre)?.getBoundingClientRect().left;
    const near = section.places.slice(Math.max(0, index - REACH), index + REACH);
    this.columns = new Map(near.map((place) => [place, this.column(place)]).filter(([, column]) => column));
    this.node.replaceChildren(...this.columns.values());
    this.node.className = section.image ? "of-image" : section.sound?.peaks ? "of-sound" : "";
    this.node.dir = section.image && centre.paragraph.node ? getComputedStyle(centre.paragraph.node).direction : "ltr";
    this.centre = centre;
    if (old !== undefined) this.node.scrollLeft += this.columns.get(centre)?.getBoundingClientRect().left - old || 0;
    this.bringIn(centre, old === undefined ? "instant" : "smooth");
  }

  bringIn(place, behavior) {
    const view = this.node.getBoundingClientRect();
    const box = this.columns.get(place)?.getBoundingClientRect();
    if (!box) return;
    const left = (box.left + box.right - view.left - view.right) / 2;
    const isStill = matchMedia("(prefers-reduced-motion)").matches;
    if (behavior === "instant" || Math.abs(left) + box.width / 2 > view.width * 0.35) {
      this.node.scrollBy({ left, behavior: isStill ? "instant" : behavior });
    }
  }

  column(place) {
    const { sound, image } = place.section;
    const seconds = place.end - place.start || 0;
    const isOpen = place.word || textOf(place) || this.isMarked(place) || place.confidence < 1 - LEAST_SHOWN;
    const box = image && boxOf(place);
    const isSecondGap = !place.word && place.section.places[place.index - 1]?.word === "";
    if (!isOpen && !box && (seconds < 0.01 || isSecondGap)) return undefined;
    let [picture, width] = [undefined, Math.min(seconds * PIXELS_PER_SECOND, place.word ? WIDEST_WORD : WIDEST_PAUSE)];
    if (box) [picture, width] = cutOut(image, box, place.paragraph);
    else if (sound?.peaks && place.start !== undefined) picture = waveform(sound, place.start, place.end);
    const kinds = {
      column: true,
      pause: !isOpen,
      selected: this.isMarked(place),
      doubtful: isDoubtful(place) && place.edit === undefined,
      changed: isChanged(place),
    };
    const time = place.word && place.start !== undefined && element("time", {}, clock(place.start, 1));
    const attributes = {
      class: Object.keys(kinds)
        .filter((kind) => kinds[kind])
        .join(" "),
      style: { minWidth: `${width}px` },
      onclick: (event) => this.onClick(place, event.target.closest(".alternative")?.dataset.text),
    };
    return element(
      "div",
      attributes,
      element("div", { class: "picture" }, picture, time),
      ...(isOpen ? rows(place) : []),
    );
  }

  /** Moves the playhead. With `follows`, the strip keeps up with `word`, the one being played. */
  showTime(section, seconds, word, follows) {
    if (follows && word && word !== this.followed) {
      this.followed = word;
      if (section !== this.centre?.section || Math.abs(word.index - this.centre.index) > REACH / 2) this.show(word);
      else this.bringIn(word, "smooth");
    }
    const isNow = (place) => place.section === section && place.start <= seconds && seconds < place.end;
    const place = [...this.columns.keys()].find(isNow);
    if (!place) return this.playhead.remove();
    this.playhead.style.left = `${(100 * (seconds - place.start)) / (place.end - place.start)}%`;
    if (this.playhead.parentNode !== this.columns.get(place)) this.columns.get(place).append(this.playhead);
  }
}
