/** @import { Hour, Layout, Live, Summary } from "./types.js" */
import { showAlarms, showEvents } from "./alarms.js";
import { byId } from "./dom.js";
import { showFigures } from "./figures.js";
import { showHour } from "./hour.js";
import { showList } from "./list.js";
import { drawMap } from "./map.js";
import { showGroups } from "./signals.js";
import { showTimekeeping } from "./timekeeping.js";
import { drawTimeline } from "./timeline.js";
import { clockTime, duration } from "./times.js";

const [POLL_INTERVAL, LIST_INTERVAL, PATIENCE] = [300, 1000, 3000];

/** Milliseconds for which vehicles move on without news. */
const LONGEST_GUESS = 1500;

/** A page is about one intersection for good, so nothing of another can linger on it. */
const addressed = new URLSearchParams(location.search).get("intersection");

/** @type {string | null} */
let chosen = null;
/** @type {string | null} */
let recorded = null;
/** @type {{layout: Layout, since: number, update: ReturnType<typeof drawMap>} | undefined} */
let scene;
/** @type {(() => void) | undefined} */
let drawFrame;
/** @type {number | undefined} */
let heardAt;
let listedAt = -Infinity;

/**
 * @param {string} what
 * @returns {Promise<unknown>}
 */
async function ask(what) {
  const response = await fetch(`data/${what}?${new URLSearchParams({ intersection: chosen ?? "" })}`, { signal: AbortSignal.timeout(PATIENCE) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

/** @param {string | null} text */
function showStale(text) {
  byId("stale").hidden = text === null;
  byId("stale").textContent = text;
}

async function refreshListAndHistory() {
  const summaries = /** @type {Summary[]} */ (await ask("intersections"));
  const wanted = addressed ?? (summaries.length === 1 ? summaries[0].id : null);
  chosen = summaries.some(({ id }) => id === wanted) ? wanted : null;
  showList(summaries, chosen === null);
  showStale(wanted !== null && chosen === null ? `This box has no intersection "${wanted}".` : null);
  byId("name").textContent = chosen ?? "CavController";
  byId("alerts").hidden = byId("main").hidden = chosen === null;
  if (chosen !== null) {
    const hour = /** @type {Hour} */ (await ask("hour"));
    recorded = hour.hasIncidents ? chosen : null;
    showHour(hour);
    showEvents(hour, recorded);
  }
}

async function refreshLive() {
  const live = /** @type {Live} */ (await ask("live"));
  const receivedAt = performance.now();
  if (scene?.since !== live.since) {
    const layout = /** @type {Layout} */ (await ask("layout"));
    scene = { layout, since: live.since, update: drawMap(layout) };
  }

  const alarms = live.alarms.filter(({ urgency }) => urgency !== "Notice").length;
  document.title = `${alarms > 0 ? `(${alarms}) ` : ""}${chosen} · CavController`;
  document.body.classList.toggle("blind", !live.knowsTraffic);
  showFigures(live);
  showAlarms(live, recorded);
  showTimekeeping(live);
  showGroups(scene.layout, live);
  const views = [scene.update(live), drawTimeline(scene.layout, live)];
  drawFrame = () => views.forEach((draw) => draw(live.now + Math.min(LONGEST_GUESS, performance.now() - receivedAt)));
  drawFrame();
}

async function refresh() {
  if (chosen === null || performance.now() - listedAt > LIST_INTERVAL) {
    await refreshListAndHistory();
    listedAt = performance.now();
  }
  if (chosen !== null) await refreshLive();
}

function showLoss() {
  // Nothing may go on moving as if it were known.
  scene = drawFrame = undefined;
  listedAt = -Infinity;
  document.title = `Lost · ${chosen ?? "CavController"}`;
  const since = heardAt === undefined ? "" : ` All below is as of ${clockTime(heardAt)}, ${duration(Date.now() - heardAt)} ago, and may no longer be true.`;
  showStale(`The controller does not answer.${since}`);
}

async function poll() {
  const isLive = await refresh().then(() => true, () => false);
  if (isLive) heardAt = Date.now();
  else showLoss();
  if (isLive && chosen === null) document.title = "CavController";

  document.body.classList.toggle("lost", !isLive);
  const connection = isLive ? "Live" : "Lost the controller. Trying again.";
  if (byId("connection").textContent !== connection) byId("connection").textContent = connection;
  setTimeout(poll, chosen === null ? LIST_INTERVAL : POLL_INTERVAL);
}

function animate() {
  drawFrame?.();
  requestAnimationFrame(animate);
}

poll();
animate();
