/** @import { Hour, Layout, Live, Summary } from "./types.js" */
import { byId } from "./dom.js";
import { showAlerts, showFigures } from "./figures.js";
import { showHour } from "./hour.js";
import { showList } from "./list.js";
import { drawMap } from "./map.js";
import { showGroups } from "./signals.js";
import { showTimekeeping } from "./timekeeping.js";
import { drawTimeline } from "./timeline.js";

const [POLL_INTERVAL, LIST_INTERVAL, PATIENCE] = [300, 1000, 3000];
const chooser = /** @type {HTMLSelectElement} */ (byId("intersection"));

/** @type {{layout: Layout, since: number, update: ReturnType<typeof drawMap>} | undefined} */
let scene;
/** @type {(() => void) | undefined} */
let drawFrame;
let listedAt = 0;

/**
 * @param {string} what
 * @returns {Promise<unknown>}
 */
async function ask(what) {
  const response = await fetch(`data/${what}?intersection=${encodeURIComponent(chooser.value)}`, { signal: AbortSignal.timeout(PATIENCE) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function refresh() {
  if (scene?.layout.id !== chooser.value || performance.now() - listedAt > LIST_INTERVAL) {
    showList(/** @type {Summary[]} */ (await ask("intersections")), chooser);
    showHour(/** @type {Hour} */ (await ask("hour")));
    listedAt = performance.now();
  }
  const live = /** @type {Live} */ (await ask("live"));
  const receivedAt = performance.now();
  if (scene?.since !== live.since || scene.layout.id !== chooser.value) {
    const layout = /** @type {Layout} */ (await ask("layout"));
    scene = { layout, since: live.since, update: drawMap(layout) };
    document.title = `${layout.id} · CavController`;
  }
  showFigures(live);
  showAlerts(live);
  showTimekeeping(live);
  showGroups(scene.layout, live);
  const views = [scene.update(live), drawTimeline(scene.layout, live)];
  drawFrame = () => views.forEach((draw) => draw(live.now + performance.now() - receivedAt));
  drawFrame();
}

async function poll() {
  const isLive = await refresh().then(() => true, () => false);

  // Nothing may go on moving as if it were known.
  if (!isLive) scene = drawFrame = undefined;
  document.body.classList.toggle("lost", !isLive);
  byId("connection").textContent = isLive ? "Live" : "Lost the controller. Trying again.";
  setTimeout(poll, POLL_INTERVAL);
}

function animate() {
  drawFrame?.();
  requestAnimationFrame(animate);
}

poll();
animate();
