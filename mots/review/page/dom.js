// Small helpers for the document. Text only ever enters it as text, so a name cannot become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const { attributes = {}, style = {}, ...plain } = properties;
  const node = Object.assign(document.createElement(tag), plain);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const [name, value] of Object.entries(style)) node.style.setProperty(name, value);
  node.append(...children);
  return node;
}

export function say(words, isRefusal = false) {
  byId("message").textContent = words;
  byId("message").classList.toggle("refused", isRefusal);
}

export const clamp = (value, lowest, highest) => Math.max(lowest, Math.min(value, highest));
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function clock(seconds, decimals = 0) {
  const rounded = Math.floor(seconds * 10 ** decimals + 1e-6) / 10 ** decimals;
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  const minutes = Math.floor(rounded / 60);
  if (minutes < 60) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

/** A map that forgets what has not been used for longest. */
export class Recent extends Map {
  constructor(most) {
    super();
    this.most = most;
  }

  use(key, make) {
    const value = this.has(key) ? this.get(key) : make();
    this.delete(key);
    this.set(key, value);
    if (this.size > this.most) this.delete(this.keys().next().value);
    return value;
  }
}
