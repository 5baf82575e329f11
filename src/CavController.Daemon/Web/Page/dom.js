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

/**
 * A vehicle's mark, which names it when pointed at.
 * @param {import("./types.js").Vehicle} vehicle
 * @param {"vehicle" | "slot"} kind
 */
export function mark(vehicle, kind) {
  const made = shape("rect", { class: `${kind} ${vehicle.state}` });
  made.append(shape("title", {}, `${vehicle.id}: ${vehicle.reason ?? vehicle.state}`));
  return made;
}
