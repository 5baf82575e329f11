/** @import { Group, Layout, Live, Movement } from "./types.js" */
import { byId, shape } from "./dom.js";
import { lengthOf } from "./tracks.js";

/** @typedef {(movement: Movement, place: number) => [number, number]} Projection */

/**
 * The lamps, and the people whom the detectors show, for the view from above.
 * @param {Layout} layout
 * @param {Movement[]} movements As they are drawn.
 * @param {Live} live
 * @param {Projection} at
 */
export function signalMarks(layout, movements, live, at) {
  const size = layout.width;
  /** @type {(kind: string, movement: Movement, place: number, radius: number) => Element} */
  const dot = (kind, movement, place, radius) => {
    const [cx, cy] = at(movement, place);
    return shape("circle", { class: kind, cx, cy, r: radius });
  };

  return live.groups.flatMap((group, index) => {
    const own = layout.groups[index]?.movements.map((movement) => movements[movement]) ?? [];
    const lamp = `lamp ${group.lamp ?? "dark"}`;
    const lamps = own.flatMap((movement) => {
      const places = movement.isCrosswalk ? [-size / 2, lengthOf(movement) + size / 2] : [0];
      return places.map((place) => dot(lamp, movement, place, size / 2));
    });
    const waiting = group.waiting.map(({ movement, distance }) =>
      movements[movement].isCrosswalk ? dot("person", movements[movement], -1.5 * size, size / 2.5) : dot("person", movements[movement], -distance - 2 * size, size / 1.8),
    );
    const walking = own.filter((movement) => movement.isCrosswalk && group.isHeld).map((movement) => dot("person", movement, lengthOf(movement) / 2, size / 2.5));
    return [...lamps, ...waiting, ...walking];
  });
}

/**
 * @param {Group} group
 * @param {number} now
 */
function describe({ lamp, calledAt, isHeld }, now) {
  if (calledAt !== null) return `called ${Math.max(0, Math.round((now - calledAt) / 1000))} s ago`;
  return lamp === "red" && isHeld ? "clearing" : (lamp ?? "unknown");
}

/**
 * Lists every group with its lamp and its call.
 * @param {Layout} layout
 * @param {Live} live
 */
export function showGroups(layout, live) {
  const items = live.groups.map((group, index) => {
    const item = Object.assign(document.createElement("li"), { className: group.lamp ?? "dark" });
    const name = Object.assign(document.createElement("span"), { textContent: layout.groups[index]?.id ?? "" });
    const state = Object.assign(document.createElement("small"), { textContent: describe(group, live.now) });
    item.append(name, state);
    return item;
  });
  byId("groups").replaceChildren(...items);
  document.body.classList.toggle("mixed", layout.groups.length > 0);
}
