// The review of one sequence, as the server last told it. The page changes nothing before the server has saved it.

import { request } from "./api.js";
import { say } from "./dom.js";

const TIME_TO_NOTICE = 800; // milliseconds, when another tab or the search has replaced the card

class Review extends EventTarget {
  sequence = null;
  state = null;
  skipped = new Set();
  #turns = Promise.resolve();
  #waiting = 0;
  #replacedAt = -Infinity;

  /** Whether an answer that comes now was meant for the card that shows. */
  get isSettled() {
    return !this.isBusy && performance.now() - this.#replacedAt > TIME_TO_NOTICE;
  }

  get isBusy() {
    return this.#waiting > 0;
  }

  async ask(name, content = {}) {
    return (await request(name, { sequence: this.sequence, ...content })).json();
  }

  open(sequence) {
    this.sequence = sequence;
    this.skipped = new Set(JSON.parse(sessionStorage.getItem(`skipped ${sequence}`)));
    return this.show();
  }

  /** The doubt with this key, or else the next. */
  show(doubt = null) {
    return this.#inTurn(() => this.ask("state", { doubt, skipped: [...this.skipped] }));
  }

  skip(keys) {
    this.skipped = new Set(keys);
    sessionStorage.setItem(`skipped ${this.sequence}`, JSON.stringify(keys));
    return this.show();
  }

  /** An edit, "undo" or "redo". Gives the edit as it was saved, or nothing if it was refused. */
  async take(step) {
    const seen = this.state.revision;
    const state = await this.#inTurn(() => {
      const revision = typeof step === "string" ? this.state.revision : seen; // undo may be pressed ahead
      return this.ask("step", { step, revision, skipped: [...this.skipped] });
    });
    if (!state) return void this.catchUp().catch(() => {});
    say(`${{ undo: "Undone: ", redo: "Redone: " }[step] ?? "Saved: "}${this.describe(state.edit)}.`);
    return state.edit;
  }

  /** With another tab's edits, and with the search for doubts. */
  async catchUp() {
    const { revision, search } = await this.ask("pulse");
    if (this.isBusy) return;
    const { state } = this;
    const hasEnded = search.progress === null && state.search.progress !== null;
    if (revision !== state.revision || search.round !== state.search.round || hasEnded) {
      await this.show(state.card?.key);
      const isReplaced = state.card && state.card.key !== this.state.card?.key;
      if (isReplaced) this.#replacedAt = performance.now();
    } else if (search.progress !== state.search.progress) {
      state.search = search;
      this.dispatchEvent(new Event("progress"));
    }
  }

  number(frame) {
    return frame + this.state.firstFrame;
  }

  describe({ action, id, other, frame, last, text }) {
    const from = frame === null ? "" : ` from frame ${this.number(frame)}`;
    const upTo = last === null ? "" : ` up to frame ${this.number(last)}`;
    return {
      right: `${id} is right at frame ${this.number(frame)}`,
      swap: `swapped ${id} and ${other}${from}`,
      split: `split ${id}, which is ${other}${from}`,
      join: `joined ${other} to ${id}`,
      delete: `deleted ${id}${from}${upTo}`,
      class: `the class of ${id} is ${text}`,
      name: text ? `named ${id} “${text}”` : `took the name from ${id}`,
    }[action];
  }

  #inTurn(fetchState) {
    this.#waiting++;
    this.#turns = this.#turns.then(fetchState).then(
      (state) => {
        this.#waiting--;
        this.state = state;
        this.dispatchEvent(new Event("change"));
        return state;
      },
      (error) => {
        this.#waiting--;
        say(error.message, true);
      },
    );
    return this.#turns;
  }
}

export const review = new Review();
