// Draws a shot on a canvas: its picture, and the masks, boxes and labels of its objects.

import { clamp } from "./dom.js";
import { bitmapOf, isFetched } from "./pictures.js";

export const FONT = "600 12px Inter, system-ui, sans-serif";
export const LABEL = 17; // its height
const PLAIN = "#20252d";
const drawings = new WeakMap();

/** The hue that the track has in the run's videos, and light enough for black text. */
export function colourOf(id) {
  return `hwb(${((id * 0.618034) % 1) * 360} ${32 + 16 * (id % 2)}% 0%)`;
}

/** Clears the canvas, and gives its context in CSS pixels. */
export function fresh(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const pixels = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = FONT;
  return { context, width, height };
}

export function grown([left, top, right, bottom], factor) {
  const [across, down] = [right - left, bottom - top].map((side) => (side * (factor - 1)) / 2);
  return [left - across, top - down, right + across, bottom + down];
}

/** Where the image lies on the canvas, so that all of `focus` shows, and as little as possible beyond the window. */
function placed(window, focus, width, height) {
  const scale = Math.min(width / (focus[2] - focus[0]), height / (focus[3] - focus[1]));
  const [left, top] = [width / scale, height / scale].map((side, axis) => {
    const [from, to] = [window[axis], window[axis + 2]];
    const centred = (focus[axis] + focus[axis + 2] - side) / 2;
    return side > to - from ? (from + to - side) / 2 : clamp(centred, from, to - side);
  });
  return (x, y) => [(x - left) * scale, (y - top) * scale];
}

function rectangle(at, box) {
  const [left, top] = at(box[0], box[1]);
  const [right, bottom] = at(box[2], box[3]);
  return [left, top, right - left, bottom - top];
}

/**
 * `styleOf(object)` gives {colour, width, label, isRound, tint}, and heavier lines lie on top.
 * Gives each object with its rectangle on the canvas, or nothing if a later drawing has overtaken this one.
 */
export async function drawShot(canvas, shot, { focus = shot.window, styleOf, caption }) {
  const drawing = {};
  drawings.set(canvas, drawing);
  const wasFetched = isFetched(shot);
  const bitmap = await bitmapOf(shot);
  if (drawings.get(canvas) !== drawing) return void bitmap?.close();
  const { context, width, height } = fresh(canvas);
  const at = placed(shot.window, focus, width, height);
  context.fillStyle = PLAIN;
  context.fillRect(...rectangle(at, shot.window));
  if (bitmap) context.drawImage(bitmap, ...rectangle(at, shot.window));
  bitmap?.close();
  const drawn = shot.objects.map((object) => ({ object, style: styleOf(object), area: rectangle(at, object.box) }));
  drawn.sort((one, other) => one.style.width - other.style.width);
  for (const { object, style, area } of drawn) drawObject(context, object, style, area, at);
  drawLabels(context, drawn, width, height);
  if (caption) drawLabel(context, { label: caption, colour: "#000b", ink: "#fff" }, 4, height - LABEL - 4);
  Object.assign(canvas.dataset, { frame: shot.frame, fetched: wasFetched });
  return drawn;
}

function drawObject(context, object, style, area, at) {
  context.save();
  context.strokeStyle = context.fillStyle = style.colour;
  context.lineWidth = style.width;
  if (object.outlines.length) {
    const mask = new Path2D();
    for (const points of object.outlines) {
      for (let place = 0; place < points.length; place += 2) {
        mask[place ? "lineTo" : "moveTo"](...at(points[place] + 0.5, points[place + 1] + 0.5));
      }
      mask.closePath();
    }
    context.stroke(mask);
    context.globalAlpha = style.tint ?? 0;
    context.fill(mask, "evenodd");
  } else {
    context.setLineDash(object.detected ? [] : [2, 3]);
    context.beginPath();
    context.roundRect(...area, style.isRound ? 9 : 0);
    context.stroke();
  }
  context.restore();
}

const widthOf = (context, label) => context.measureText(label).width + 10;

/** Above each box, or below it where another label is in the way. */
function drawLabels(context, drawn, canvasWidth, canvasHeight) {
  const taken = [];
  for (const { style, area } of drawn.toReversed()) {
    const [x, y, boxWidth, boxHeight] = area;
    if (!style.label || x > canvasWidth || x + boxWidth < 0 || y > canvasHeight || y + boxHeight < 0) continue;
    const width = widthOf(context, style.label);
    const left = clamp(x, 0, canvasWidth - width);
    const tops = [y - LABEL, y + boxHeight].map((top) => clamp(top, 0, canvasHeight - LABEL));
    const isInTheWay = (other, top) =>
      Math.abs(other.top - top) < LABEL && left < other.left + other.width && other.left < left + width;
    const top = tops.find((one) => !taken.some((other) => isInTheWay(other, one))) ?? tops[0];
    taken.push({ style, left, top, width });
  }
  for (const { style, left, top } of taken.toReversed()) drawLabel(context, style, left, top);
}

function drawLabel(context, { label, colour, isRound, ink = "#000" }, left, top) {
  context.fillStyle = colour;
  context.beginPath();
  context.roundRect(left, top, widthOf(context, label), LABEL, isRound ? 9 : 3);
  context.fill();
  context.fillStyle = ink;
  context.fillText(label, left + 5, top + 13);
}

export const labelOf = ({ id, name }) => (name ? `${id} ${name}` : `${id}`);
