// Starts the page, switches between its two views, and hands out the keys.

import { request, UNREACHABLE } from "./api.js";
import { byId, counted, element, say } from "./dom.js";
import { doubts } from "./doubts.js";
import { player } from "./player.js";
import { review } from "./review.js";

const PULSE = 1000; // milliseconds between looks for another tab's edits
const VIEWS = { doubts, player };
let view = VIEWS[sessionStorage.getItem("view")] ?? doubts;

function show(wanted) {
  view = wanted;
  if (!review.state) return;
  if (view !== player) player.leave();
  for (const [name, one] of Object.entries(VIEWS)) {
    one.root.hidden = one !== view;
    byId(`to-${name}`).setAttribute("aria-pressed", one === view);
    if (one === view) sessionStorage.setItem("view", name);
  }
  view.render();
}

function renderHeader() {
  const { trackCount, answered, mended, undo, redo } = review.state;
  byId("saved").textContent =
    `${counted(trackCount, "track")} · ${answered} answered · ${counted(mended, "mend")} saved`;
  for (const [name, edit] of Object.entries({ undo, redo })) {
    Object.assign(byId(name), { disabled: !edit, title: edit ? review.describe(edit) : "" });
  }
}

/** A key presses the button that shows it, so the keyboard and the mouse cannot differ. */
function onKey(event) {
  const { target, ctrlKey, metaKey, altKey, shiftKey } = event;
  if (!review.state || document.querySelector("dialog[open]") || target.matches("input:not([type=range]), select"))
    return;
  const isLetter = /^[a-z]$/i.test(event.key);
  let key = isLetter ? event.key[shiftKey ? "toUpperCase" : "toLowerCase"]() : event.key; // whatever Caps Lock says
  if (isLetter && (ctrlKey || metaKey)) key = { z: "z", Z: "y", y: "y" }[key];
  else if (metaKey || (altKey !== ctrlKey && !"[]".includes(key))) return; // some keyboards need Alt for a bracket
  if (key === " " && target.matches("button:focus-visible")) return;
  const buttons = [...document.querySelectorAll("button[data-key]")];
  const button = buttons.find((one) => one.dataset.key === key && !one.closest("[hidden]"));
  if (!button && !view.keys[key]) return;
  event.preventDefault();
  if (!button) view.keys[key](event);
  else if (!event.repeat) button.click();
}

async function keepUp() {
  try {
    if (!document.hidden) await review.catchUp();
    if (byId("message").textContent === UNREACHABLE && !document.hidden) say("");
  } catch (error) {
    say(error.message, true);
  }
  setTimeout(keepUp, PULSE);
}

async function start() {
  const { folder, sequences } = await (await request("run", {})).json();
  const asked = new URLSearchParams(location.search).get("sequence");
  const sequence = sequences.includes(asked) ? asked : sequences[0];
  const chooser = byId("sequence");
  chooser.append(...sequences.map((name) => element("option", { value: name }, name)));
  Object.assign(chooser, { value: sequence, title: folder });
  chooser.onchange = () => location.assign(`?${new URLSearchParams({ sequence: chooser.value })}`);
  document.title = `${sequence} · mots review`;
  review.addEventListener("change", () => {
    renderHeader();
    show(view);
  });
  if (await review.open(sequence)) keepUp();
}

doubts.start((frame, id) => {
  player.placeAt(frame, id);
  show(player);
});
byId("to-doubts").onclick = () => show(doubts);
byId("to-player").onclick = () => show(player);
byId("undo").onclick = () => review.take("undo");
byId("redo").onclick = () => review.take("redo");
byId("show-keys").onclick = () => byId("keys").showModal();
addEventListener("keydown", onKey);
addEventListener("resize", () => review.state && view.redraw());
addEventListener("click", ({ detail, target }) => detail && target.closest("button")?.blur()); // or Space would press it again
start().catch((error) => say(error.message, true));
