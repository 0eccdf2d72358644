// The player's picture. A frame is drawn only with its own tracks, so the two cannot drift apart.

import { byId, clamp, clock, Recent, say } from "./dom.js";
import { colourOf, drawShot, grown, LABEL, labelOf } from "./drawing.js";
import { fetchPictures, isFetched } from "./pictures.js";
import { review } from "./review.js";

const CHUNK = 24; // frames whose tracks are fetched together
const HEIGHTS = [540, 720, 1080, 2160];

export class Screen {
  frame = 0;
  chosen = null;
  isFollowing = false;
  isPlaying = false;
  #canvas = byId("screen");
  #chunks = new Recent(20);
  #drawn = [];
  #focus = null;
  #plays = 0;

  constructor({ onMove, onPick }) {
    this.onMove = onMove;
    this.#canvas.onclick = ({ offsetX, offsetY }) => onPick(this.#objectAt(offsetX, offsetY));
  }

  goTo(frame) {
    const { start, stop } = review.state;
    const wanted = clamp(Math.round(frame), start, Math.max(stop - 1, start));
    const isBackward = wanted === this.frame - 1;
    this.frame = wanted;
    // A video is read forwards, so a step back fetches the frames before it as well.
    const first = isBackward && !isFetched(this.#shot(wanted)) ? Math.max(wanted - CHUNK / 2, start) : wanted;
    const last = Math.min(wanted + (this.isPlaying ? CHUNK : isFetched(this.#shot(wanted)) ? 3 : 0), stop - 1);
    const shots = Array.from({ length: last - first + 1 }, (_, place) => this.#shot(first + place));
    this.onMove();
    fetchPictures("player", shots, () => this.draw());
  }

  async play(isPlaying) {
    const play = ++this.#plays;
    const { fps, start, stop } = review.state;
    this.isPlaying = isPlaying;
    byId("play").lastChild.textContent = isPlaying ? "Pause" : "Play";
    if (isPlaying) this.goTo(this.frame === stop - 1 ? start : this.frame);
    for (let due = performance.now(); isPlaying;) {
      due = Math.max(due + 1000 / fps, performance.now());
      await new Promise((resolve) => setTimeout(resolve, due - performance.now()));
      if (play !== this.#plays) return;
      if (this.frame >= stop - 1) return this.play(false);

      if (this.isCurrent && isFetched(this.#shot(this.frame + 1))) this.goTo(this.frame + 1);
    }
  }

  async draw() {
    const { frame } = this;
    const { revision } = review.state;
    const rows = await this.#rowsAt(frame);
    if (this.isPlaying) this.#rowsAt(frame + CHUNK);
    const shot = { ...this.#shot(frame), ...rows };
    if (!rows || frame !== this.frame || revision !== review.state.revision || !isFetched(shot)) return;
    const styleOf = (object) => this.#styleOf(object);
    const drawn = await drawShot(this.#canvas, shot, { focus: this.#focusOn(shot), styleOf });
    if (!drawn) return;
    this.#drawn = drawn;
    byId("place").textContent = `Frame ${review.number(frame)} · ${clock(rows.time, 2)}`;
  }

  /** Whether the picture is of `frame` already. An edit waits for that, so that it is made where it was seen. */
  get isCurrent() {
    return this.#canvas.dataset.frame === `${this.frame}`;
  }

  #shot(frame) {
    const [width, height] = review.state.size;
    const needed = this.isFollowing ? Infinity : this.#canvas.clientHeight * devicePixelRatio;
    return { frame, window: [0, 0, width, height], height: HEIGHTS.find((one) => one >= needed) ?? HEIGHTS.at(-1) };
  }

  async #rowsAt(frame) {
    const start = frame - ((frame - review.state.start) % CHUNK);
    const key = `${review.state.revision} ${start}`;
    try {
      return (await this.#chunks.use(key, () => review.ask("frames", { start, count: CHUNK }))).frames[frame - start];
    } catch (error) {
      this.#chunks.delete(key);
      say(error.message, true);
    }
  }

  #focusOn({ objects, window }) {
    const box = objects.find(({ id }) => id === this.chosen)?.box;
    if (!this.isFollowing || this.chosen === null) this.#focus = null;
    else if (box) {
      const side = Math.max(box[2] - box[0], box[3] - box[1], 1);
      const wanted = grown(box, clamp(window[3] / side, 1, 4));
      const share = this.isPlaying && this.#focus ? 0.2 : 1; // or the picture would tremble with the box
      this.#focus = wanted.map((edge, place) => share * edge + (1 - share) * (this.#focus?.[place] ?? 0));
    }
    return this.#focus ?? window;
  }

  #styleOf(object) {
    if (object.id === this.chosen) return { colour: "#fff", width: 3, tint: 0.1, label: `▸ ${labelOf(object)}` };
    return { colour: colourOf(object.id), width: 1.5, tint: 0.2, label: labelOf(object) };
  }

  /** The smallest, so that one in front of a large one can be chosen. Its label counts as part of it. */
  #objectAt(x, y) {
    const holds = ([left, top, width, height]) =>
      x >= left - 3 && x <= left + width + 3 && y >= top - LABEL && y <= top + height + 3;
    const hits = this.#drawn.filter(({ area }) => holds(area));
    hits.sort((one, other) => one.area[2] * one.area[3] - other.area[2] * other.area[3]);
    return hits[0]?.object.id ?? null;
  }
}
