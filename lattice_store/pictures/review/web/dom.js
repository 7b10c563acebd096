// Elements and labels. Strings become text nodes, so no word or name is ever read as markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(node.style, value);
    else if (name.startsWith("on")) node[name] = value;
    else if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

export const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Without the controls by which one word could reverse the text around it. */
export const visible = (text) => text.replace(/[\u202a-\u202e\u2066-\u2069]/g, "");

/** Text whose direction does not affect its neighbours. */
export const isolated = (text, attributes = {}) => element("bdi", attributes, visible(text));

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function percent(probability) {
  if (probability < 0.0095) return probability < 0.0005 ? "<0.1%" : `${(100 * probability).toFixed(1)}%`;
  return `${probability < 0.9995 ? Math.min(99, Math.round(100 * probability)) : 100}%`;
}

export function clock(seconds, decimals = 0) {
  const scale = 10 ** decimals;
  const ticks = Math.floor(Math.max(0, seconds) * scale + 1e-6);
  const minutes = Math.floor(ticks / scale / 60);
  const rest = ((ticks % (60 * scale)) / scale).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`}:${rest}`;
}

/** Scrolls the text alone: `scrollIntoView` would move a notebook around the page too. */
export function reveal(node, tries = 3) {
  const text = byId("text");
  const view = text.getBoundingClientRect();
  const box = node.getBoundingClientRect();
  const margin = Math.min(48, view.height / 8);
  if (box.top < view.top + margin || box.bottom > view.bottom - margin) {
    text.scrollTop += box.top - view.top - Math.max(0, view.height - box.height) * 0.4;
  }
  // Paragraphs off the screen have estimated heights, which change once they are shown.
  cancelAnimationFrame(reveal.frame);
  if (tries > 1) reveal.frame = requestAnimationFrame(() => reveal(node, tries - 1));
}

/** Shows a problem until another takes its place. An empty text clears it. */
export function notify(text) {
  byId("notice").textContent = visible(text);
  byId("notice").hidden = !text;
}

export function showProgress(done, total, ...summary) {
  const share = Math.round(total ? (100 * done) / total : 100);
  byId("progress").setAttribute("aria-valuenow", share);
  byId("progress").firstChild.style.width = `${share}%`;
  byId("summary").replaceChildren(...summary.filter(Boolean).map((part) => element("span", {}, part)));
}

export function showDialog(title, ...children) {
  const dialog = byId("dialog");
  const close = element(
    "button",
    { type: "button", onclick: () => dialog.close() },
    "Close",
    element("kbd", {}, "Esc"),
  );
  dialog.replaceChildren(element("div", {}, element("h2", { id: "dialog-title" }, title), ...children, close));
  dialog.onclick = (event) => {
    if (event.target === dialog) dialog.close();
  };
  dialog.onkeydown = null;
  dialog.showModal();
  dialog.scrollTop = 0;
  return dialog;
}
