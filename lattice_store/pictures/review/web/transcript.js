// The commands of the page for a transcript.

import { Checking } from "./checking.js";
import { historyCommands, installCommands, soundCommands } from "./commands.js";
import { element, percent } from "./dom.js";
import { offerDownloads } from "./downloads.js";
import { WHERE_FOUND } from "./errors.js";
import { DOUBTFUL_BELOW, VERY_DOUBTFUL_BELOW } from "./places.js";

function legendOf(hasReference) {
  const marks = [
    ["doubtful very", `Less than ${percent(VERY_DOUBTFUL_BELOW)} sure`],
    ["doubtful", `Less than ${percent(DOUBTFUL_BELOW)} sure`],
    ["gap doubtful", "A word may be missing"],
    ["checked", "Checked"],
    ["changed", "Changed"],
    ["deleted changed", "Deleted"],
    ...(hasReference
      ? Object.entries(WHERE_FOUND).map(([kind, where]) => [`wrong ${kind}`, `Wrong; the right word is ${where}`])
      : []),
  ];
  const rows = marks.flatMap(([kind, meaning]) => [
    element(
      "dt",
      {},
      element("span", { class: `word ${kind}`, "data-right": "right" }, !kind.startsWith("gap") && "word"),
    ),
    element("dd", {}, meaning),
  ]);
  return element("section", {}, element("h2", {}, "Marks"), element("dl", { class: "with-reference" }, ...rows));
}

export function startTranscript(page, front = {}) {
  const view = new Checking(page, front);
  const hasSound = page.sections.some((section) => section.sound);
  const hasReference = view.judged.length > 0;
  const action = (button, keys, help, run, kind) => ({ bar: "actions", button, keys, help, run, kind });
  const commands = [
    action(
      "Next doubt",
      ["N"],
      "Go to the next most doubtful place, and hear it",
      () => view.nextDoubtful(),
      "primary",
    ),
    {
      ...action("Back", ["Shift+N"], "Go back to the one before", () => view.previousDoubtful()),
      isEnabled: () => view.visited.some((place) => place !== view.selected),
    },
    { keys: [..."123456789"], shownKeys: ["1–9"], help: "Pick a choice", run: (key) => view.pick(Number(key)) },
    action("Keep", ["Enter"], "Keep it as it stands, and go to the next doubt", () => view.confirm()),
    action("Type", ["E", "F2"], "Type other words", () => view.type()),
    action("Insert", ["I"], "Insert words after it", () => view.insert(1)),
    { keys: ["Shift+I"], help: "Insert words before it", run: () => view.insert(-1) },
    action("Delete", ["Delete", "Backspace"], "Delete it", () => view.set("")),
    { keys: ["ArrowLeft", "ArrowRight"], help: "Go by words", run: (key) => view.stepAcross(key) },
    {
      keys: ["ArrowUp", "ArrowDown"],
      help: "Go by paragraphs",
      run: (key) => view.stepDown(key === "ArrowUp" ? -1 : 1),
    },
    ...(hasSound ? soundCommands(view.player, () => view.visit()) : []),
    hasSound &&
      action(
        () => (view.player.isPlayingOn ? "Pause" : "Play on"),
        ["P"],
        "Play on from here, or pause",
        () => view.playOrPause(),
      ),
    hasReference && { keys: ["X"], help: "Go to the next error", run: () => view.nextError() },
    hasReference && {
      keys: ["R"],
      help: "Hide or show the reference",
      button: () => (view.showsReference ? "Hide errors" : "Show errors"),
      bar: "tools",
      run: () => view.toggleReference(),
    },
    ...historyCommands(view.edits, (place) => view.select(place)),
    ...(front.commands?.(view) ?? [
      {
        keys: ["S"],
        help: "Download",
        button: "Download",
        bar: "tools",
        run: () => offerDownloads(page, view.selected.section, () => view.edits.downloaded()),
      },
    ]),
  ];
  view.refreshButtons = installCommands(commands, () => legendOf(hasReference));
  return view;
}
