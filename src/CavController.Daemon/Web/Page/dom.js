// Text only ever goes in through textContent, so no id can become markup.

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no ${id}.`);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
export function shape(tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  if (text !== undefined) element.textContent = text;
  return element;
}

/**
 * A vehicle's mark, which names it when pointed at.
 * @param {import("./types.js").Vehicle} vehicle
 * @param {"vehicle" | "slot"} kind
 */
export function mark(vehicle, kind) {
  const element = shape("rect", { class: `${kind} ${vehicle.state}` });
  element.append(shape("title", {}, `${vehicle.id}: ${vehicle.reason ?? vehicle.state}`));
  return element;
}
