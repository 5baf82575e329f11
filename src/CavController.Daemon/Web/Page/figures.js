/** @import { Live } from "./types.js" */
import { byId } from "./dom.js";

/**
 * @param {string} id
 * @param {number | null} value
 * @param {(value: number) => string} format
 */
function show(id, value, format) {
  byId(id).textContent = value === null ? "–" : format(value);
}

/** @param {Live} live */
export function showFigures(live) {
  const longest = Math.max(live.delay ?? 0, live.fcfsDelay ?? 0, 0.1);
  for (const [id, delay] of /** @type {const} */ ([["ours", live.delay], ["fcfs", live.fcfsDelay]])) {
    show(id, delay, (seconds) => `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`);
    byId(`${id}-bar`).style.width = `${(100 * (delay ?? 0)) / longest}%`;
  }
  show("sample", live.granted, (count) => `of the same ${count} arrivals, over 10 minutes at most`);
  show("throughput", live.perHour, (count) => Math.round(count).toLocaleString("en"));
  show("waiting", live.vehicles.filter((vehicle) => vehicle.state === "advice" || vehicle.state === "trouble").length, String);
  show("latency", live.latency, (milliseconds) => `${milliseconds} ms`);
  show("proven", live.proven, (share) => `${Math.floor(100 * share)}%`);
}

/** @param {Live} live */
export function showAlerts(live) {
  const overdue = [...new Set(live.blocked.map((block) => block.vehicle))].map((vehicle) => {
    const blocks = live.blocked.filter((block) => block.vehicle === vehicle);
    return `Vehicle ${vehicle} is overdue since ${new Date(blocks[0].since).toLocaleTimeString()}. It blocks ${blocks.map((block) => block.movement).join(", ")}.`;
  });
  const holdups = live.holdups.map((holdup) => {
    const what = holdup.lane ? `lane ${holdup.lane}` : "traffic";
    return `${holdup.reason === "occupied" ? "Detector" : "Vehicle"} ${holdup.vehicle} holds up ${what} since ${new Date(holdup.since).toLocaleTimeString()}. ${holdup.detail}`;
  });
  const trouble = live.trouble ? [`No new grants. ${live.trouble}`] : [];
  const closed = live.closed.length ? [`Closed by an operator: ${live.closed.join(", ")}.`] : [];
  const detectors = Object.entries(live.detectors ?? {}).map(([id, fault]) => `Detector ${id} is ${fault}, and counts as calling.`);
  const lines = [...trouble, ...overdue, ...holdups, ...detectors, ...closed];

  // Left alone while it is the same, so that it can be selected, and is not read out again.
  if (byId("alerts").textContent !== lines.join("")) {
    byId("alerts").replaceChildren(...lines.map((line) => Object.assign(document.createElement("li"), { textContent: line })));
  }
}
