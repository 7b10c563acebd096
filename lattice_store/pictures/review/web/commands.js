// One table of commands gives the keys, the buttons and the help.
//
// A command has `keys`, `help` and `run(key)`. With `button` and `bar` it gets a button in that bar; `button` may be a
// function, and `isEnabled` may grey it out.

import { finishTyping } from "./chooser.js";
import { byId, element, showDialog } from "./dom.js";

const KEY_LABELS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Delete: "Del", Escape: "Esc" };

/** Such as "N", "Shift+N" or "Ctrl+Z". A layout without Latin letters, or with shifted digits, goes by the key's place. */
function nameOf(event) {
  const { key = "", code = "" } = event;
  if (/^Digit\d$/.test(code) && key !== "?" && !event.ctrlKey && !event.metaKey) return code.at(-1);
  const isForeign = /^Key[A-Z]$/.test(code) && /^[^ -~]$/.test(key);
  const name = isForeign ? code.at(-1) : key === " " ? "Space" : key.length === 1 ? key.toUpperCase() : key;
  return `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.shiftKey && key !== "?" ? "Shift+" : ""}${name}`;
}

const keyCap = (key) => element("kbd", {}, KEY_LABELS[key] ?? key);

function showHelp(commands, legend) {
  const rows = commands.flatMap(({ keys, shownKeys = keys, help }) => [
    element("dt", {}, ...shownKeys.map(keyCap)),
    element("dd", {}, help),
  ]);
  const dialog = showDialog("Keys", element("dl", {}, ...rows), legend?.());
  dialog.querySelector("h2").setAttribute("tabindex", -1);
  dialog.querySelector("h2").focus();
}

/** Gives a function that brings the buttons up to date. */
export function installCommands(given, legend) {
  const commands = given.filter(Boolean);
  commands.push({
    keys: ["?"],
    help: "This list",
    button: "Help",
    bar: "tools",
    run: () => showHelp(commands, legend),
  });
  const withButtons = commands.filter((command) => command.button);
  const refresh = () => {
    for (const { node, button, isEnabled } of withButtons) {
      const label = typeof button === "function" ? button() : button;
      if (node.firstChild.data !== label) node.firstChild.data = label;
      node.disabled = isEnabled ? !isEnabled() : false;
    }
  };
  const run = (command, key) => {
    finishTyping();
    command.run(key);
    refresh();
  };
  for (const command of withButtons) {
    const attributes = { type: "button", class: command.kind, title: command.help, onclick: () => run(command) };
    command.node = element("button", attributes, " ", keyCap(command.keys[0]));
    byId(command.bar).append(command.node);
  }
  addEventListener("keydown", (event) => {
    const key = nameOf(event);
    const isTheirs = event.target.closest?.(["Enter", "Space"].includes(key) ? "form, dialog, button" : "form, dialog");
    const command = commands.find((it) => it.keys.includes(key));
    if (!command || isTheirs || event.altKey || event.isComposing) return;
    event.preventDefault();
    run(command, key);
  });
  // A button that took the focus from the text would take Space and Enter too.
  addEventListener("mousedown", (event) => {
    if (!event.target.closest("button") || event.target.closest("dialog")) return;
    event.preventDefault();
    if (!document.activeElement.closest("form")) byId("text").focus({ preventScroll: true });
  });
  refresh();
  return refresh;
}

/** The commands that both kinds of page have. */
export function historyCommands(edits, select) {
  const show = (item) => item && select(item);
  return [
    {
      keys: ["U", "Ctrl+Z"],
      help: "Undo",
      button: "Undo",
      bar: "tools",
      isEnabled: () => edits.done.length > 0,
      run: () => show(edits.undo()),
    },
    {
      keys: ["Shift+U", "Ctrl+Shift+Z", "Ctrl+Y"],
      help: "Redo",
      button: "Redo",
      bar: "tools",
      isEnabled: () => edits.undone.length > 0,
      run: () => show(edits.redo()),
    },
  ];
}

export function soundCommands(player, playAgain) {
  return [
    { keys: ["Space"], help: "Hear it again", button: "Hear", bar: "actions", run: playAgain },
    {
      keys: ["T"],
      help: "Change the speed",
      button: () => `${player.speed}×`,
      bar: "tools",
      kind: "speed",
      run: () => player.changeSpeed(),
    },
  ];
}
