// The queue of doubts, and the card that asks about one.

import { byId, clock, counted, element, say } from "./dom.js";
import { drawShot, grown, labelOf } from "./drawing.js";
import { fetchPictures, isFetched } from "./pictures.js";
import { review } from "./review.js";

const KEYS = { right: "r", swap: "s", split: "x", join: "j", delete: "d" };
const KINDS = { swap: "Swapped?", split: "Changed?", join: "One object?", false: "False?" };
const MARKS = [{ colour: "#ffb938" }, { colour: "#4cc9ff", isRound: true }];
const STEP = 90; // milliseconds for each picture of the loop
const REST = 5; // steps for which the loop rests at its end

const percent = (doubt) => `${Math.min(Math.round(100 * doubt), 99)}%`;

let card = null;
let portraits = [];
let openInPlayer;
const loop = { place: 0, isPlaying: true, rested: 0 };

export const doubts = {
  root: byId("doubts"),
  render,
  redraw,
  keys: {
    ArrowLeft: () => stepLoop(loop.place - 1),
    ArrowRight: () => stepLoop(loop.place + 1),
    ...Object.fromEntries(Object.entries(KEYS).map(([action, key]) => [key, () => explainKey(action)])),
  },
  start(onOpen) {
    openInPlayer = onOpen;
    byId("open-moment").onclick = () => onOpen(card.frame, card.ids[0]);
    byId("unskip").onclick = () => review.skip([]);
    byId("loop-play").onclick = () => playLoop(!loop.isPlaying);
    byId("loop-step").oninput = (event) => stepLoop(event.target.valueAsNumber);
    review.addEventListener("progress", () => renderEstimate(review.state));
    setInterval(advanceLoop, STEP);
  },
};

function render() {
  const { state } = review;
  renderEstimate(state);
  byId("queue").replaceChildren(...state.queue.map(queueEntry));
  byId("unskip").hidden = !state.skipped;
  byId("unskip").textContent = `Bring back ${state.skipped} skipped`;
  byId("card").hidden = !state.card;
  byId("nothing").hidden = Boolean(state.card);
  const isSame = JSON.stringify(card) === JSON.stringify(state.card);
  card = state.card;
  if (!card) renderNothing(state);
  else if (isSame) fetchCardPictures();
  else renderCard();
}

function renderEstimate({ mistakesLeft, search, waiting }) {
  const count = Math.round(mistakesLeft);
  const isUnknown = !search.round && (search.progress !== null || search.failure);
  byId("left").textContent = isUnknown ? "…" : count ? `About ${count.toLocaleString("en")}` : "Under 1";
  byId("left-words").textContent = count > 1 || isUnknown ? "mistakes probably remain" : "mistake probably remains";
  const progress = `${Math.floor(100 * search.progress)}%`;
  const searching = search.round ? `Comparing looks for better doubts: ${progress}` : "Looking for doubts";
  byId("search").textContent = search.failure ?? (search.progress === null ? "" : searching);
  byId("queue").title = counted(waiting, "open doubt");
}

function queueEntry({ key, kind, ids, frame, doubt }) {
  const share = percent(doubt);
  const button = element(
    "button",
    { onclick: () => review.show(key), attributes: { "aria-current": key === review.state.card?.key } },
    element("span", {}, `${KINDS[kind]} ${ids.join(", ")}`),
    element("small", { className: "share" }, share),
    element("small", {}, `frame ${review.number(frame)}`),
    element("span", { className: "bar", style: { "--share": share } }),
  );
  return element("li", {}, button);
}

function renderNothing({ search, skipped }) {
  const advice = "The player shows every track, for mistakes that raised no doubt.";
  let words = ["No doubts are left", `${advice} mots export and mots render write the corrected tracks.`];
  if (skipped) words = [`${counted(skipped, "skipped doubt")} left`, `Bring them back on the left. ${advice}`];
  if (search.progress !== null) words = ["Looking for doubts", "The player works meanwhile."];
  else if (search.failure) words = ["The search for doubts stopped", search.failure];
  [byId("nothing-title").textContent, byId("nothing-words").textContent] = words;
}

function renderCard() {
  const tagged = (word) => {
    const place = card.ids.findIndex((id) => `${id}` === word);
    return place < 0 ? word : element("span", { className: place ? "tag second" : "tag" }, word);
  };
  byId("question").replaceChildren(...card.question.split(/(\d+)/).map(tagged));
  const chance = `${percent(card.doubt)} likely to be a mistake`;
  byId("context").textContent = `Frame ${review.number(card.frame)} · ${clock(card.time, 1)} · ${chance}`;
  portraits = [];
  const headings = card.kind === "false" ? ["Its first half", "Its second half"] : ["Before", "After"];
  const sides = card.comparisons.flatMap((pair) => pair.map(side));
  byId("comparisons").replaceChildren(...headings.map((words) => element("h3", {}, words)), ...sides);
  renderAnswers();
  byId("loop-step").max = card.loop.length - 1;
  loop.place = 0;
  playLoop(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  byId("card").dataset.key = card.key;
  fetchCardPictures();
}

function side({ id, portraits: shots }, isAfter) {
  const cells = shots.map((shot) => {
    const canvas = element("canvas", { title: "Open in the player", onclick: () => openInPlayer(shot.frame, id) });
    portraits.push({ canvas, shot, isDrawn: false });
    return canvas;
  });
  const absence = element("p", {}, isAfter ? `${id} has ended` : `${id} has not begun`);
  return element("div", { className: "side" }, ...(cells.length ? cells : [absence]));
}

function renderAnswers() {
  const buttons = card.answers.map(({ label, meaning, edit }, place) => {
    const isSecond = card.answers.findIndex((answer) => answer.edit.action === edit.action) < place;
    const key = isSecond ? KEYS[edit.action].toUpperCase() : KEYS[edit.action];
    return answerButton(key, label, meaning, place < 2, () => review.take(edit));
  });
  const skip = () => {
    say("Skipped.");
    review.skip([...review.skipped, card.key]);
  };
  buttons.splice(2, 0, answerButton("k", "Skip", "not sure", true, skip));
  byId("answers").replaceChildren(...buttons);
}

function answerButton(key, label, meaning, isLikely, act) {
  const shown = key === key.toLowerCase() ? key.toUpperCase() : `⇧${key}`;
  const words = element("span", {}, element("b", {}, label), ...(isLikely ? [element("small", {}, meaning)] : []));
  const onclick = () =>
    review.isSettled ? act() : say("The question was just changing. Look, and press again.", true);
  const properties = { className: isLikely ? "likely" : "", title: meaning, attributes: { "data-key": key }, onclick };
  return element("button", properties, element("kbd", {}, shown), words);
}

function explainKey(action) {
  if (card) say(`This doubt offers no ${action}. O opens the moment in the player, where any mend can be made.`, true);
}

/** In the order of their frames, which is how a video is quickest to read. */
function shotsOf({ comparisons, loop }) {
  const shots = [...comparisons.flat().flatMap((one) => one.portraits), ...loop];
  return shots.sort((one, other) => one.frame - other.frame);
}

async function fetchCardPictures() {
  const shown = card;
  fetchPictures("ahead", []);
  await fetchPictures("doubt", shotsOf(card), drawArrivals);
  if (card !== shown) return;
  const next = await review.ask("ahead", { doubt: card.key, skipped: [...review.skipped] }).catch(() => []);
  if (card === shown) await fetchPictures("ahead", next.flatMap(shotsOf));
  if (card === shown) byId("card").dataset.ready = card.key;
}

function styleOf(object) {
  const mark = MARKS[card?.ids.indexOf(object.id)];
  return mark ? { ...mark, width: 2, label: labelOf(object) } : { colour: "#fff6", width: 1 };
}

function drawArrivals() {
  if (!card) return;
  for (const portrait of portraits.filter(({ isDrawn }) => !isDrawn)) {
    const { canvas, shot } = portrait;
    portrait.isDrawn = isFetched(shot);
    const seconds = shot.time - card.time;
    const caption = `${seconds < 0 ? "−" : "+"}${Math.abs(seconds) < 60 ? `${Math.abs(seconds).toFixed(1)} s` : clock(Math.abs(seconds))}`;
    drawShot(canvas, shot, { focus: grown(shot.objects[0].box, 1.25), styleOf, caption });
  }
  drawLoop();
}

function redraw() {
  for (const portrait of portraits) portrait.isDrawn = false;
  drawArrivals();
}

function drawLoop() {
  const shot = card.loop[loop.place];
  const canvas = byId("loop");
  const [left, top, right, bottom] = shot.window;
  const filling = Math.max(canvas.clientWidth / (right - left), canvas.clientHeight / (bottom - top));
  const fitting = Math.min(canvas.clientWidth / (right - left), canvas.clientHeight / (bottom - top));
  const focus = grown(shot.window, Math.max(fitting / filling, 0.75));
  const caption = card.kind === "false" ? "" : shot.frame < card.frame ? "◀ before" : "after ▶";
  drawShot(canvas, shot, { focus, styleOf, caption });
  byId("loop-step").value = loop.place;
  byId("loop-place").textContent = `frame ${review.number(shot.frame)}`;
}

function playLoop(isPlaying) {
  loop.isPlaying = isPlaying;
  byId("loop-play").lastChild.textContent = isPlaying ? "Pause" : "Play";
}

function stepLoop(place) {
  if (!card) return;
  playLoop(false);
  loop.place = (place + card.loop.length) % card.loop.length;
  drawLoop();
}

function advanceLoop() {
  if (!card || !loop.isPlaying || doubts.root.hidden || document.hidden) return;
  const next = (loop.place + 1) % card.loop.length;
  if (!isFetched(card.loop[next]) || (next === 0 && loop.rested++ < REST)) return;
  Object.assign(loop, { place: next, rested: 0 });
  drawLoop();
}
