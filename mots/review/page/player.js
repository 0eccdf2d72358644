// The player, in which any track can be chosen and mended at any frame.

import { byId, clamp, counted, element, say } from "./dom.js";
import { labelOf } from "./drawing.js";
import { Gallery } from "./gallery.js";
import { review } from "./review.js";
import { Screen } from "./screen.js";
import { Timeline } from "./timeline.js";

let tracks = [];
let tracksRevision = null;
let prompt = null;

const screen = new Screen({ onMove: showPlace, onPick: (id) => pick(id) });
const timeline = new Timeline({ onSeek: (frame) => screen.goTo(frame), onPick: pick });
const gallery = new Gallery({ onPick: (id, frame) => pick(id) || reveal(frame) });
const chosenTrack = () => tracks.find(({ id }) => id === screen.chosen);
const second = () => Math.max(Math.round(review.state.fps), 1);

export const player = {
  root: byId("player"),
  render,
  redraw: render,
  keys: {
    ArrowLeft: ({ shiftKey }) => step(shiftKey ? -second() : -1),
    ArrowRight: ({ shiftKey }) => step(shiftKey ? second() : 1),
    ArrowUp: () => chooseNext(-1),
    ArrowDown: () => chooseNext(1),
    Home: () => step(-Infinity),
    End: () => step(Infinity),
    "[": () => chosenTrack() && screen.goTo(chosenTrack().spans[0][0]),
    "]": () => chosenTrack() && screen.goTo(chosenTrack().spans.at(-1)[1]),
    "+": () => timeline.zoom(0.5),
    "=": () => timeline.zoom(0.5),
    "-": () => timeline.zoom(2),
    "/": findTrack,
    Escape: () => (prompt ? closePrompt() : choose(null)),
  },
  placeAt(frame, id) {
    Object.assign(screen, { frame, chosen: id });
  },
  leave() {
    screen.play(false);
    closePrompt();
  },
};

async function render() {
  const { start, stop, revision } = review.state;
  Object.assign(byId("scrub"), { min: start, max: stop - 1 });
  screen.goTo(screen.frame);
  if (tracksRevision !== revision) {
    const answer = await review.ask("tracks").catch((error) => say(error.message, true));
    if (!answer || answer.revision < tracksRevision) return;
    ({ tracks, revision: tracksRevision } = answer);
    byId("classes").replaceChildren(...answer.classes.map((value) => element("option", { value })));
  }
  choose(chosenTrack() ? screen.chosen : null);
}

function findTrack() {
  byId("filter").focus();
  byId("filter").select();
}

function showPlace() {
  byId("scrub").value = screen.frame;
  timeline.draw({ tracks, frame: screen.frame, chosen: screen.chosen });
}

function step(frames) {
  screen.play(false);
  screen.goTo(screen.frame + frames);
}

function choose(id) {
  screen.chosen = id;
  const track = chosenTrack();
  const frames = track && `frames ${review.number(track.spans[0][0])}–${review.number(track.spans.at(-1)[1])}`;
  const [title, details] = track
    ? [labelOf(track), `${track.class} · ${frames}`]
    : [counted(tracks.length, "track"), "click one, or press ↓"];
  byId("chosen").replaceChildren(`${title} `, element("small", {}, details));
  for (const button of byId("mends").children) button.disabled = !track;
  gallery.show(tracks, id);
  showPlace();
  screen.draw();
}

/** A click on a track chooses it, unless a swap or a join waits for its second track. Gives whether one did. */
function pick(id) {
  const isAnswer = Boolean(prompt?.wantsTrack);
  if (isAnswer && id !== null) answerPrompt(`${id}`);
  if (!isAnswer) {
    closePrompt();
    choose(id);
  }
  return isAnswer;
}

function chooseNext(direction) {
  const { listed } = gallery;
  const place = clamp(listed.findIndex(({ id }) => id === screen.chosen) + direction, 0, listed.length - 1);
  if (!listed.length) return;
  closePrompt();
  choose(listed[place].id);
  reveal();
}

/** Goes to the frame, or else to where the chosen track is seen, if that is not here. */
function reveal(frame) {
  const { spans } = chosenTrack();
  const isSeen = spans.some(([first, last]) => first <= screen.frame && screen.frame <= last);
  screen.goTo(frame ?? (isSeen ? screen.frame : spans[0][0]));
}

function ask(words, options) {
  screen.play(false);
  prompt = options;
  byId("prompt-words").textContent = words;
  byId("prompt").hidden = false;
  const input = Object.assign(byId("prompt-value"), { value: options.value ?? "" });
  input.setAttribute("list", options.list ?? "");
  input.focus();
  input.select();
}

function closePrompt() {
  prompt = null;
  byId("prompt-value").blur();
  byId("prompt").hidden = true;
}

function answerPrompt(text) {
  const { wantsTrack, wantsNumber, then } = prompt;
  const isNumber = wantsTrack || wantsNumber;
  if (isNumber && !/^\d{1,15}$/.test(text)) return say(`“${text}” is no ${wantsTrack ? "id" : "frame number"}.`, true);
  closePrompt();
  then(isNumber ? Number(text) : text);
}

function askForTrack(words, edit) {
  ask(`${words} Click it, or type its id:`, { wantsTrack: true, then: (other) => review.take({ ...edit, other }) });
}

const MENDS = {
  swap: (id, frame) =>
    askForTrack(`Swap ${id} with which track, from frame ${review.number(frame)}?`, { action: "swap", id, frame }),
  join: (id) => askForTrack(`Join which track to ${id}?`, { action: "join", id }),
  split: async (id, frame) => {
    const edit = await review.take({ action: "split", id, frame });
    if (edit) screen.chosen = edit.other;
  },
  delete: (id) => review.take({ action: "delete", id }),
  "trim-start": (id, last) => review.take({ action: "delete", id, last }),
  "trim-end": (id, frame) => review.take({ action: "delete", id, frame }),
  name: (id) =>
    ask(`The name of ${id}:`, { value: chosenTrack().name, then: (text) => review.take({ action: "name", id, text }) }),
  class: (id) =>
    ask(`The class of ${id}:`, { list: "classes", then: (text) => text && review.take({ action: "class", id, text }) }),
};

for (const [name, mend] of Object.entries(MENDS)) {
  byId(name).onclick = () => {
    screen.play(false);
    if (review.isBusy || !screen.isCurrent)
      return say("The picture was still on its way. Look, and press again.", true);
    mend(screen.chosen, screen.frame);
  };
}
byId("play").onclick = () => screen.play(!screen.isPlaying);
byId("back").onclick = () => step(-1);
byId("forward").onclick = () => step(1);
byId("scrub").oninput = ({ target }) => screen.goTo(target.valueAsNumber);
byId("go").onclick = () =>
  ask("Go to frame:", { wantsNumber: true, then: (number) => screen.goTo(number - review.state.firstFrame) });
byId("follow").onclick = () => {
  screen.isFollowing = !screen.isFollowing;
  byId("follow").setAttribute("aria-pressed", screen.isFollowing);
  screen.goTo(screen.frame);
};
byId("prompt").onsubmit = (event) => {
  event.preventDefault();
  answerPrompt(byId("prompt-value").value.trim());
};
byId("prompt-cancel").onclick = closePrompt;
byId("prompt-value").addEventListener("keydown", ({ key }) => key === "Escape" && closePrompt());
byId("filter").onkeydown = ({ key, target }) => {
  if (key === "Enter" && gallery.listed.length && !pick(gallery.listed[0].id)) reveal();
  if (key === "Enter" || key === "Escape") target.blur();
};
