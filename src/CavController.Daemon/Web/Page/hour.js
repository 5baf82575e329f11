/** @import { Hour, LaneHour } from "./types.js" */
import { byId, element, shape } from "./dom.js";

const BAR_HEIGHT = 20;

/** @type {{key: "flow" | "delay" | "queue", sum: (lane: LaneHour) => string}[]} */
const COLUMNS = [
  { key: "flow", sum: (lane) => String(total(lane.flow)) },
  { key: "delay", sum: (lane) => `${(total(lane.delay.map((delay, minute) => delay * lane.flow[minute])) / Math.max(1, total(lane.flow))).toFixed(1)} s` },
  { key: "queue", sum: (lane) => String(Math.max(...lane.queue)) },
];

/** @param {number[]} values */
function total(values) {
  return values.reduce((sum, value) => sum + value, 0);
}

/**
 * One bar a minute.
 * @param {number[]} values
 * @param {number} highest Of all lanes, so that they can be compared.
 */
function bars(values, highest) {
  const chart = shape("svg", { viewBox: `0 0 ${values.length} ${BAR_HEIGHT}`, preserveAspectRatio: "none" });
  values.forEach((value, minute) => {
    const height = (BAR_HEIGHT * value) / highest;
    if (value > 0) chart.append(shape("rect", { x: minute, y: BAR_HEIGHT - height, width: 0.8, height }));
  });
  return chart;
}

/** @param {Hour} hour */
export function showHour({ lanes, events }) {
  const highest = COLUMNS.map(({ key }) => Math.max(1, ...lanes.flatMap((lane) => lane[key])));
  const rows = lanes.map((lane) =>
    element("tr", element("th", lane.id), ...COLUMNS.map(({ key, sum }, column) => element("td", element("b", sum(lane)), bars(lane[key], highest[column])))),
  );
  byId("lanes").replaceChildren(...rows);

  const items = events.map(({ time, text, count }) =>
    element("li", element("time", new Date(time).toLocaleTimeString()), count > 1 ? `${text} (${count} times)` : text),
  );
  byId("events").replaceChildren(...(items.length > 0 ? items : [element("li", "Nothing has needed attention.")]));
}
