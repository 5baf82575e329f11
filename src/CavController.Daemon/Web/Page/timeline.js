/** @import { Layout, Live } from "./types.js" */
import { byId, mark, shape, stateOf } from "./dom.js";

const [PAST, FUTURE, LABELS, AXIS, NAME_LENGTH] = [15, 25, 92, 22, 12];

/**
 * Entry times slide from right to left, one row a lane, so a platoon shows as a run of marks. One that is held is short.
 * @param {Layout} layout
 * @param {Live} live
 * @returns {(now: number) => void} Draws a frame.
 */
export function drawTimeline(layout, live) {
  const svg = byId("timeline");
  const [width, row] = [svg.getBoundingClientRect().width, Math.max(22, Math.min(56, Math.floor(340 / layout.lanes.length)))];
  const [height, perSecond] = [row * layout.lanes.length, (width - LABELS) / (PAST + FUTURE)];
  const nowX = LABELS + PAST * perSecond;

  const frame = layout.lanes.flatMap((lane, i) => [
    shape("text", { x: 0, y: (i + 0.5) * row + 4 }, lane.length > NAME_LENGTH ? `…${lane.slice(1 - NAME_LENGTH)}` : lane),
    shape("line", { x1: LABELS, x2: width, y1: (i + 0.5) * row, y2: (i + 0.5) * row }),
  ]);
  for (const seconds of [-10, 0, 10, 20]) {
    const x = nowX + seconds * perSecond;
    frame.push(shape("line", { class: seconds === 0 ? "now" : "", x1: x, x2: x, y1: 0, y2: height }));
    frame.push(shape("text", { x, y: height + AXIS - 5, "text-anchor": "middle" }, seconds === 0 ? "now" : `${seconds > 0 ? "+" : ""}${seconds} s`));
  }

  const slots = live.vehicles.map((vehicle) => {
    const slot = mark(vehicle, "slot");
    const share = stateOf(vehicle) === "trouble" ? 0.25 : 0.6;
    const size = { y: (layout.movements[vehicle.movement].lane + (1 - share) / 2) * row, width: Math.max(4, 0.42 * perSecond), height: share * row, rx: 2 };
    for (const [name, value] of Object.entries(size)) slot.setAttribute(name, String(value));
    return slot;
  });
  svg.setAttribute("height", String(height + AXIS));
  svg.replaceChildren(...frame, ...slots);

  return (now) => live.vehicles.forEach((vehicle, i) => {
    const x = nowX + ((vehicle.entry - now) / 1000) * perSecond;
    slots[i].setAttribute("x", String(x < LABELS ? -100 : x));
  });
}
