/** @import { Summary } from "./types.js" */
import { byId, element, fill, link, styled } from "./dom.js";
import { clockTime } from "./times.js";

const URGENCIES = ["Alarm", "Order", null];
const names = new Intl.Collator(undefined, { numeric: true });
const search = /** @type {HTMLInputElement} */ (byId("search"));

/** @type {Summary[]} */
let latest = [];

/** @param {Summary} summary */
function stateOf({ trouble, troubles, since, isServed }) {
  if (trouble === null) return isServed ? "All is well" : "Another box serves it";
  return trouble + (since === null ? "" : `, since ${clockTime(since)}`) + (troubles > 1 ? `, and ${troubles - 1} more` : "");
}

/** @param {Summary} summary */
function item(summary) {
  const tag = summary.urgency === null ? [] : [styled("urgency", element("span", summary.urgency))];
  const address = `?${new URLSearchParams({ intersection: summary.id })}`;
  const content = [element("b", summary.id), element("span", ...tag, stateOf(summary))];
  return styled(summary.urgency?.toLowerCase() ?? "", element("li", link(address, ...content)));
}

/** @param {Summary[]} summaries */
function tallyOf(summaries) {
  const troubled = summaries.filter(({ trouble }) => trouble !== null).length;
  return `${troubled === 0 ? "none" : troubled} of ${summaries.length} in trouble`;
}

function showMatches() {
  const wanted = search.value.trim().toLowerCase();
  const matches = latest
    .filter((summary) => `${summary.id} ${summary.trouble ?? ""}`.toLowerCase().includes(wanted))
    .sort((a, b) => URGENCIES.indexOf(a.urgency) - URGENCIES.indexOf(b.urgency) || names.compare(a.id, b.id));
  fill(byId("list"), matches.map((summary) => [summary.id, summary.urgency, stateOf(summary)]), () => matches.map(item));
  byId("tally").textContent = (wanted === "" ? "" : `${matches.length} found; `) + tallyOf(latest);
}

/**
 * Lists every intersection, those in trouble first. On an intersection's own page there is only the way to that list.
 * @param {Summary[]} summaries
 * @param {boolean} isOverview
 */
export function showList(summaries, isOverview) {
  latest = summaries;
  byId("overview").hidden = !isOverview;
  byId("all").hidden = isOverview || summaries.length < 2;
  byId("all").textContent = `All intersections: ${tallyOf(summaries)}`;
  if (isOverview) showMatches();
}

search.addEventListener("input", showMatches);
search.addEventListener("keydown", (event) => {
  if (event.key === "Enter") byId("list").querySelector("a")?.click();
});
