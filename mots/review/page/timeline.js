// When each track is seen: a ruler with the doubts, a lane for the chosen track, and the others packed below.

import { byId, clamp, clock } from "./dom.js";
import { colourOf, FONT, fresh, labelOf } from "./drawing.js";
import { review } from "./review.js";

const RULER = 20;
const CHOSEN_LANE = 20;
const FIRST_SECONDS = 60;
const TICKS = [0.2, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400]; // seconds

export class Timeline {
  #canvas = byId("timeline");
  #start = 0;
  #length = null;
  #bars = [];
  #shown = null;

  constructor({ onSeek, onPick }) {
    const canvas = this.#canvas;
    const frameAt = (x) => Math.floor(this.#start + clamp(x / canvas.clientWidth, 0, 0.9999) * this.#length);
    canvas.onpointerdown = ({ pointerId, offsetX, offsetY }) => {
      canvas.setPointerCapture(pointerId);
      const bar = this.#barAt(frameAt(offsetX), offsetY);
      if (!bar || !onPick(bar.track.id)) onSeek(frameAt(offsetX));
    };
    canvas.onpointermove = ({ pointerId, offsetX, offsetY }) => {
      const bar = this.#barAt(frameAt(offsetX), offsetY);
      canvas.title = bar ? `${labelOf(bar.track)} · ${bar.track.class}` : "";
      if (canvas.hasPointerCapture(pointerId)) onSeek(frameAt(offsetX));
    };
    canvas.addEventListener("wheel", ({ deltaY }) => this.zoom(Math.exp(deltaY / 400)), { passive: true });
  }

  zoom(factor) {
    if (!this.#shown) return;
    const { start, stop } = review.state;
    const length = Math.min(Math.max(this.#length * factor, 20), stop - start);
    this.#start = this.#shown.frame - ((this.#shown.frame - this.#start) * length) / this.#length;
    this.#length = length;
    this.draw(this.#shown);
  }

  draw(shown) {
    const { tracks, frame, chosen } = (this.#shown = shown);
    this.#keepInView(frame);
    const { context, width, height } = fresh(this.#canvas);
    const x = (at) => ((at - this.#start) / this.#length) * width;
    this.#drawRuler(context, x, width);
    this.#bars = this.#laidOut(tracks, chosen, height);
    for (const bar of this.#bars) drawBar(context, bar, x);
    context.fillStyle = "#fff";
    context.fillRect(x(frame + 0.5) - 1, 0, 2, height);
  }

  #keepInView(frame) {
    const { start, stop, fps } = review.state;
    this.#length ??= Math.max(Math.min(FIRST_SECONDS * fps, stop - start), 1);
    if (frame < this.#start || frame >= this.#start + this.#length) this.#start = frame - this.#length / 2;
    this.#start = clamp(this.#start, start, stop - this.#length);
  }

  #drawRuler(context, x, width) {
    const { fps, queue } = review.state;
    const step = fps * (TICKS.find((seconds) => (seconds * fps * width) / this.#length > 70) ?? TICKS.at(-1));
    context.font = FONT.replace("600 12px", "11px");
    context.fillStyle = "#9ba6b5";
    for (let at = Math.ceil(this.#start / step) * step; at < this.#start + this.#length; at += step) {
      context.fillRect(x(at), 3, 1, RULER - 6);
      context.fillText(clock(at / fps, step < fps ? 1 : 0), x(at) + 4, 12);
    }
    context.fillStyle = "#ffb938";
    for (const { frame, doubt } of queue) {
      const size = 2 + 4 * doubt;
      context.fill(new Path2D(`M${x(frame)} ${RULER} l${-size} ${-1.4 * size} h${2 * size} z`));
    }
    context.font = FONT.replace("12px", "10px");
  }

  /** Each track goes into the first lane that is free when it begins. */
  #laidOut(tracks, chosen, height) {
    const isInView = ({ spans }) => spans[0][0] < this.#start + this.#length && spans.at(-1)[1] >= this.#start;
    const inView = tracks.filter(isInView).sort((one, other) => one.spans[0][0] - other.spans[0][0]);
    const ends = [];
    const lanes = inView.map(({ spans }) => {
      const free = ends.findIndex((end) => end < spans[0][0]);
      const lane = free < 0 ? ends.length : free;
      ends[lane] = spans.at(-1)[1];
      return lane;
    });
    const top = RULER + CHOSEN_LANE + 2;
    const pitch = Math.min((height - top - 3) / ends.length, 16);
    const bars = inView.map((track, place) => ({
      track,
      top: top + lanes[place] * pitch,
      pitch,
      isChosen: track.id === chosen,
    }));
    const own = bars.find(({ isChosen }) => isChosen);
    return own ? [...bars, { ...own, top: RULER + 2, pitch: CHOSEN_LANE - 2 }] : bars;
  }

  #barAt(frame, y) {
    const holds = ({ track: { spans }, top, pitch }) =>
      y >= top && y < top + pitch && frame >= spans[0][0] && frame <= spans.at(-1)[1];
    return this.#bars.find(holds);
  }
}

function drawBar(context, { track, top, pitch, isChosen }, x) {
  const height = pitch > 2.5 ? pitch - 1 : pitch;
  const [left, right] = [x(track.spans[0][0]), x(track.spans.at(-1)[1] + 1)];
  context.fillStyle = isChosen ? "#d5dce6" : colourOf(track.id);
  context.globalAlpha = 0.14;
  context.fillRect(left, top, right - left, height);
  context.globalAlpha = isChosen ? 1 : height >= 9 ? 0.8 : 0.55;
  for (const [first, last] of track.spans) context.fillRect(x(first), top, Math.max(x(last + 1) - x(first), 1), height);
  context.globalAlpha = 1;
  const start = Math.max(left, 0);
  const width = context.measureText(labelOf(track)).width + 8;
  if (height < 9 || width > right - start) return;
  context.fillRect(start, top, width, height);
  context.fillStyle = "#000";
  context.fillText(labelOf(track), start + 4, top + height / 2 + 3.5);
}
