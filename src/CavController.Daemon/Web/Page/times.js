import { element } from "./dom.js";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

/**
 * With its date, unless that is today's.
 * @param {number} time
 */
export function clockTime(time) {
  const date = new Date(time);
  const style = /** @type {const} */ ({ hourCycle: "h23" });
  return date.toDateString() === new Date().toDateString() ? date.toLocaleTimeString([], style) : date.toLocaleString([], style);
}

/** @param {number} milliseconds */
export function duration(milliseconds) {
  if (milliseconds < 2 * MINUTE) return `${Math.max(0, Math.round(milliseconds / 1000))} s`;
  if (milliseconds < 2 * HOUR) return `${Math.round(milliseconds / MINUTE)} min`;
  return milliseconds < 2 * DAY ? `${Math.round(milliseconds / HOUR)} h` : `${Math.round(milliseconds / DAY)} days`;
}

/**
 * The time since an instant, which showAges keeps up to date. It changes too often to be read out.
 * @param {number} since
 */
export function age(since) {
  const made = element("span");
  made.dataset.since = String(since);
  made.setAttribute("aria-hidden", "true");
  return made;
}

/** @param {number} now On the controller's clock. */
export function showAges(now) {
  for (const one of document.querySelectorAll("[data-since]")) {
    const text = ` (${duration(now - Number(one.getAttribute("data-since")))})`;
    if (one.textContent !== text) one.textContent = text;
  }
}
