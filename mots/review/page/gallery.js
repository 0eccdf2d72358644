// Every track with three of its clearest views. Only the rows in sight exist, as there may be thousands.

import { byId, clock, element, Recent } from "./dom.js";
import { colourOf, drawShot, grown, labelOf } from "./drawing.js";
import { fetchPictures, isFetched } from "./pictures.js";
import { review } from "./review.js";

const ROW = 84; // pixels, as in style.css

export class Gallery {
  listed = [];
  #tracks = [];
  #chosen = null;
  #portraits = new Recent(300);
  #renderings = 0;

  constructor({ onPick }) {
    this.onPick = onPick;
    byId("gallery").onscroll = () => this.render();
    byId("filter").oninput = () => this.show(this.#tracks, this.#chosen);
  }

  show(tracks, chosen) {
    const words = byId("filter").value.trim().toLowerCase();
    const fits = (track) => `${track.id}` === words || `${track.name} ${track.class}`.toLowerCase().includes(words);
    const isNewChoice = chosen !== this.#chosen;
    this.#tracks = tracks;
    this.#chosen = chosen;
    this.listed = tracks.filter(fits);
    byId("gallery-rows").style.height = `${this.listed.length * ROW}px`;
    if (isNewChoice) this.#scrollTo(this.listed.findIndex(({ id }) => id === chosen));
    this.render();
  }

  async render() {
    const rendering = ++this.#renderings;
    const { scrollTop, clientHeight } = byId("gallery");
    const first = Math.floor(scrollTop / ROW);
    const inSight = this.listed.slice(first, Math.ceil((scrollTop + clientHeight) / ROW));
    const rows = inSight.map((track, place) => this.#row(track, first + place));
    byId("gallery-rows").replaceChildren(...rows);
    const portraits = await this.#portraitsOf(inSight).catch(() => []);
    if (rendering !== this.#renderings) return;
    let cells = portraits.flatMap((shots, row) =>
      shots.map((shot, place) => ({ shot, canvas: rows[row].children[place] })),
    );
    const shots = cells.map(({ shot }) => shot).sort((one, other) => one.frame - other.frame);
    fetchPictures("gallery", shots, () => {
      for (const { shot, canvas } of cells.filter(({ shot }) => isFetched(shot))) {
        drawShot(canvas, shot, {
          focus: grown(shot.objects[0].box, 1.1),
          styleOf: () => ({ colour: "#fff5", width: 1 }),
        });
      }
      cells = cells.filter(({ shot }) => !isFetched(shot));
    });
  }

  #scrollTo(place) {
    const gallery = byId("gallery");
    if (place < 0) return;
    gallery.scrollTop = Math.min(Math.max(gallery.scrollTop, (place + 1) * ROW - gallery.clientHeight), place * ROW);
  }

  async #portraitsOf(tracks) {
    const keyOf = ({ id }) => `${review.state.revision} ${id}`;
    const keys = tracks.map(keyOf);
    const missing = tracks.filter((track) => !this.#portraits.has(keyOf(track)));
    const fetched = missing.length ? await review.ask("portraits", { ids: missing.map(({ id }) => id) }) : [];
    return tracks.map((track, place) => this.#portraits.use(keys[place], () => fetched[missing.indexOf(track)] ?? []));
  }

  #row(track, place) {
    const { start, stop, fps } = review.state;
    const [first, last] = [track.spans[0][0], track.spans.at(-1)[1] + 1];
    const [from, to] = [first, last].map((frame) => (100 * (frame - start)) / (stop - start));
    const extent = {
      "--from": `${Math.min(from, 98)}%`,
      "--to": `${Math.max(to, from + 2)}%`,
      "--colour": colourOf(track.id),
    };
    const words = element(
      "span",
      {},
      element("b", {}, labelOf(track)),
      element("small", {}, track.class),
      element("small", {}, `${clock(first / fps)} – ${clock(last / fps)}`),
      element("span", { className: "bar", style: extent }),
    );
    const attributes = { "aria-current": track.id === this.#chosen, "data-id": track.id };
    const properties = { className: "track", style: { top: `${place * ROW}px` }, attributes };
    const row = element("button", properties, element("canvas"), element("canvas"), element("canvas"), words);
    row.onclick = ({ target }) => this.onPick(track.id, target.dataset.frame && Number(target.dataset.frame));
    return row;
  }
}
