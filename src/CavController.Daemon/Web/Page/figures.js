/** @import { Live } from "./types.js" */
import { byId } from "./dom.js";
import { duration } from "./times.js";

/**
 * @param {string} id
 * @param {number | null} value
 * @param {(value: number) => string} format
 */
function show(id, value, format) {
  byId(id).textContent = value === null ? "–" : format(value);
}

/** @param {number} delay */
function seconds(delay) {
  return `${delay.toFixed(delay < 10 ? 2 : 1)} s`;
}

/** @param {Live} live */
export function showFigures(live) {
  const about = live.groups.length > 0 ? "≈ " : "";
  const seesQueues = live.knowsTraffic && live.groups.every((group) => group.lamp !== null);
  show("crossed", live.granted + live.estimated, (count) => about + count);
  byId("crossed-note").textContent = `crossed in the last ${duration(1000 * live.span)}`;
  show("throughput", live.perHour, (count) => about + Math.round(count).toLocaleString("en"));
  show("mean", live.delay, (delay) => (live.isDelayEstimated ? "≈ " : "") + seconds(delay));
  show("waiting", seesQueues ? live.queueing : null, (count) => about + count);
  show("latency", live.latency, (milliseconds) => `${milliseconds} ms`);
  show("proven", live.proven, (share) => `${Math.floor(100 * share)}%`);
  byId("estimates").hidden = live.groups.length === 0;
  byId("estimates").textContent =
    `${live.granted} crossed on a grant. ${live.estimated} went by the lamps, and are estimated from detectors. ` +
    `Calls of people on foot that were served: ${live.walks}.`;

  byId("delay").hidden = live.fcfsDelay === null;
  const longest = Math.max(live.delay ?? 0, live.fcfsDelay ?? 0, 0.1);
  for (const [id, delay] of /** @type {const} */ ([["ours", live.delay], ["fcfs", live.fcfsDelay]])) {
    show(id, delay, seconds);
    byId(`${id}-bar`).style.width = `${(100 * (delay ?? 0)) / longest}%`;
  }
}
