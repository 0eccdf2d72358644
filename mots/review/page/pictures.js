// Fetches pictures of the footage. A shot names one by its frame, window and height.

import { request, UNREACHABLE } from "./api.js";
import { byId, Recent } from "./dom.js";
import { review } from "./review.js";

const AT_ONCE = 8;
const NEAR = 100; // frames; the server has to seek for a shot that is further from the one before

const jpegs = new Recent(900);
const lanes = new Map();
const keyOf = (shot) => `${shot.frame} ${shot.window} ${shot.height}`;

export const isFetched = (shot) => jpegs.has(keyOf(shot));

/** Nothing, if it is not fetched or the frame has no picture. Close it after use. */
export async function bitmapOf(shot) {
  const jpeg = isFetched(shot) && jpegs.use(keyOf(shot));
  return jpeg ? createImageBitmap(jpeg) : null;
}

/** Takes the place of what the lane was fetching before. Calls `onArrival` at once, and then as pictures come. */
export function fetchPictures(lane, shots, onArrival = () => {}) {
  const before = lanes.get(lane);
  const job = {};
  lanes.set(lane, job);
  onArrival();
  job.done = (async () => {
    await before?.done;
    for (let batch; lanes.get(lane) === job && (batch = nextBatch(shots)).length;) {
      if (!(await fetchBatch(lane, batch))) return;
      lanes.get(lane).onArrival();
    }
  })();
  job.onArrival = onArrival;
  return job.done;
}

function nextBatch(shots) {
  const missing = shots.filter((shot) => !isFetched(shot)).slice(0, AT_ONCE);
  const far = missing.findIndex((shot, place) => place && Math.abs(shot.frame - missing[place - 1].frame) > NEAR);
  return far < 0 ? missing : missing.slice(0, far);
}

async function fetchBatch(lane, shots) {
  const cuts = shots.map(({ frame, window, height }) => ({ frame, window, height }));
  let content = null;
  try {
    content = await (await request("pictures", { sequence: review.sequence, lane, cuts })).arrayBuffer();
  } catch (error) {
    if (error.message === UNREACHABLE) return false;
    byId("notice").textContent = `No pictures: ${error.message}`;
  }
  let start = 0;
  for (const shot of shots) {
    const length = content ? new DataView(content).getUint32(start) : 0;
    const jpeg = length ? new Blob([content.slice(start + 4, start + 4 + length)], { type: "image/jpeg" }) : null;
    jpegs.use(keyOf(shot), () => jpeg);
    start += 4 + length;
  }
  return true;
}
