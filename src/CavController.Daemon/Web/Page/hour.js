/** @import { Hour, LaneHour } from "./types.js" */
import { byId, element, fill, shape, styled } from "./dom.js";

const [BAR_HEIGHT, MINUTE] = [20, 60_000];

/** @type {{key: "flow" | "delay" | "queue", unit: string, sum: (lane: LaneHour) => string}[]} */
const COLUMNS = [
  { key: "flow", unit: "", sum: (lane) => signOf(lane, lane.missesSome || lane.isCrosswalk) + total(lane.flow) },
  { key: "delay", unit: " s", sum: (lane) => (total(lane.flow) === 0 ? "–" : `${signOf(lane, false)}${meanDelay(lane).toFixed(1)} s`) },
  { key: "queue", unit: "", sum: (lane) => signOf(lane, lane.missesSome) + Math.max(...lane.queue) },
];

/** @param {number[]} values */
function total(values) {
  return values.reduce((sum, value) => sum + value, 0);
}

/** @param {LaneHour} lane */
function meanDelay({ delay, flow }) {
  return total(delay.map((mean, minute) => mean * flow[minute])) / total(flow);
}

/**
 * @param {LaneHour} lane
 * @param {boolean} isLeast
 */
function signOf(lane, isLeast) {
  if (isLeast) return "≥ ";
  return lane.hasLamp ? "≈ " : "";
}

/**
 * One bar a minute, beside its scale.
 * @param {number[]} values
 * @param {boolean[]} served
 * @param {number} highest Of all lanes, so that they can be compared.
 * @param {string} unit
 */
function chart(values, served, highest, unit) {
  const bars = shape("svg", { viewBox: `0 0 ${values.length} ${BAR_HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" });
  values.forEach((value, minute) => {
    const height = (BAR_HEIGHT * value) / highest;
    if (value > 0) bars.append(shape("rect", { x: minute, y: BAR_HEIGHT - height, width: 0.8, height }));
    else if (!served[minute]) bars.append(shape("rect", { class: "gap", x: minute, width: 1, height: BAR_HEIGHT }));
  });
  const scale = styled("scale", element("div", element("span", highest + unit), element("span", "0")));
  scale.setAttribute("aria-hidden", "true");
  return styled("chart", element("div", scale, bars));
}

/**
 * @param {number} now
 * @param {number} minutes
 */
function timeAxis(now, minutes) {
  const times = [minutes - 1, Math.floor(minutes / 2), 0].map((ago) => new Date(now - ago * MINUTE).toLocaleTimeString([], { hour: "2-digit", minute: "2-digit", hourCycle: "h23" }));
  return styled("times", element("div", ...times.map((time) => element("span", time))));
}

/** @param {Hour} hour */
export function showHour({ now, served, lanes }) {
  const highest = COLUMNS.map(({ key }) => Math.ceil(Math.max(1, ...lanes.flatMap((lane) => lane[key]))));
  /** @param {LaneHour} lane */
  const cells = (lane) => COLUMNS.map(({ key, unit, sum }, column) => element("td", element("b", sum(lane)), chart(lane[key], served, highest[column], unit)));
  fill(byId("lanes"), [lanes, served], () => lanes.map((lane) => element("tr", element("th", lane.id || "Unknown path"), ...cells(lane))));
  fill(byId("axis"), Math.floor(now / MINUTE), () => [element("tr", element("td"), ...COLUMNS.map(() => element("td", timeAxis(now, served.length))))]);
}
