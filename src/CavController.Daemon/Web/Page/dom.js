// Text only ever goes in through textContent, so no id can become markup.

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no ${id}.`);
  return found;
}

/**
 * @param {string} tag
 * @param {...(string | Element)} content Text stays text.
 */
export function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
export function shape(tag, attributes, text) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  if (text !== undefined) made.textContent = text;
  return made;
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Leaves a list alone while its data is the same, so that its text can be selected and is not read out again.
 * Otherwise the keyboard's focus stays with the same link.
 * @param {HTMLElement} list
 * @param {unknown} data
 * @param {() => Element[]} items
 */
export function fill(list, data, items) {
  const key = JSON.stringify(data);
  if (shown.get(list) === key) return;
  shown.set(list, key);

  const focused = document.activeElement instanceof HTMLAnchorElement && list.contains(document.activeElement) ? document.activeElement.href : null;
  list.replaceChildren(...items());
  [...list.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
}

/**
 * @param {string} address
 * @param {...(string | Element)} content
 */
export function link(address, ...content) {
  const made = element("a", ...content);
  made.setAttribute("href", address);
  return made;
}

/**
 * @param {string} name
 * @param {HTMLElement} made
 */
export function styled(name, made) {
  made.className = name;
  return made;
}

/**
 * To wait for a lamp, or behind another, is no trouble.
 * @param {import("./types.js").Vehicle} vehicle
 */
export function stateOf({ state, reason }) {
  return state === "trouble" && (reason === "signal" || reason === "vehicle-ahead") ? "advice" : state;
}

/**
 * A vehicle's mark, which names it when pointed at.
 * @param {import("./types.js").Vehicle} vehicle
 * @param {"vehicle" | "slot"} kind
 */
export function mark(vehicle, kind) {
  const made = shape("rect", { class: `${kind} ${stateOf(vehicle)}` });
  made.append(shape("title", {}, `${vehicle.id}: ${vehicle.reason ?? vehicle.state}`));
  return made;
}
