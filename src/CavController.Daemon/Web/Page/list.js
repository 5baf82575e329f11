/** @import { Summary } from "./types.js" */
import { byId } from "./dom.js";

/** @type {Map<string, {button: HTMLButtonElement, count: HTMLElement}>} */
let entries = new Map();

/**
 * @param {string} id
 * @param {HTMLSelectElement} chooser
 */
function entryFor(id, chooser) {
  const [button, name, count] = [document.createElement("button"), document.createElement("span"), document.createElement("b")];
  name.textContent = id;
  button.append(name, count);
  button.addEventListener("click", () => (chooser.value = id));
  return { button, count };
}

/**
 * Lists every intersection with its vehicles, those in trouble first. The elements are kept while the ids are, so a click is never lost.
 * @param {Summary[]} summaries
 * @param {HTMLSelectElement} chooser
 */
export function showList(summaries, chooser) {
  if (summaries.length !== entries.size || summaries.some(({ id }) => !entries.has(id))) {
    const chosen = chooser.value;
    entries = new Map(summaries.map(({ id }) => [id, entryFor(id, chooser)]));
    chooser.replaceChildren(...summaries.map(({ id }) => new Option(id, id, false, id === chosen)));
    byId("list").replaceChildren(...[...entries.values()].map(({ button }) => button));
    byId("list").hidden = summaries.length < 2;
  }
  for (const { id, vehicles, trouble, isServed } of summaries) {
    const entry = entries.get(id);
    if (!entry) continue;
    entry.button.className = trouble ? "trouble" : isServed ? "grant" : "done";
    entry.button.title = `${id}: ${trouble ?? (isServed ? "vehicles that have asked" : "another box serves it")}`;
    entry.button.setAttribute("aria-current", String(id === chooser.value));
    entry.count.textContent = trouble ? "!" : isServed ? String(vehicles) : "standby";
  }
}
