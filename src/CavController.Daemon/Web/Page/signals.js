/** @import { Group, Layout, Live, Movement } from "./types.js" */
import { byId, element, shape, styled } from "./dom.js";
import { lengthOf } from "./tracks.js";

/** @typedef {(movement: Movement, place: number) => [number, number]} Projection */

const [SQUARE, CIRCLE] = ["M-1-1H1V1H-1Z", "M-1 0A1 1 0 1 0 1 0A1 1 0 1 0-1 0"];

/**
 * Each has an outline of its own, for those who do not see its colour.
 * @type {Record<string, string>}
 */
const OUTLINES = {
  red: SQUARE,
  amber: "M0-1.1L1.2 1H-1.2Z",
  green: CIRCLE,
  yield: `${CIRCLE}M-.45 0A.45 .45 0 1 1 .45 0A.45 .45 0 1 1-.45 0`,
  dark: "M-1-.6L-.6-1L1 .6L.6 1ZM1-.6L-.6 1L-1 .6L.6-1Z",
  person: "M0-1.2L1.2 0L0 1.2L-1.2 0Z",
};

/**
 * @param {string} kind
 * @param {string} transform
 */
function sign(kind, transform) {
  const attributes = { class: kind === "person" ? kind : `lamp ${kind}`, transform };
  return kind in OUTLINES ? shape("path", { ...attributes, d: OUTLINES[kind] }) : shape("text", { ...attributes, y: 1.1, "font-size": 3 }, "?");
}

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
  const dot = (kind, movement, place, radius) => sign(kind, `translate(${at(movement, place).join()}) scale(${radius})`);

  return live.groups.flatMap((group, index) => {
    const own = layout.groups[index]?.movements.map((movement) => movements[movement]) ?? [];
    const lamp = group.lamp ?? "unknown";
    const lamps = own.flatMap((movement) => {
      const places = movement.isCrosswalk ? [-size / 2, lengthOf(movement) + size / 2] : [0];
      return places.map((place) => dot(lamp, movement, place, size / 1.7));
    });
    const waiting = group.waiting.map(({ movement, distance }) =>
      movements[movement].isCrosswalk ? dot("person", movements[movement], -1.5 * size, size / 2.5) : dot("person", movements[movement], -distance - 2 * size, size / 1.8),
    );
    const walking = own.filter((movement) => movement.isCrosswalk && group.isHeld && group.lamp !== null).map((movement) => dot("person", movement, lengthOf(movement) / 2, size / 2.5));
    return [...lamps, ...waiting, ...walking];
  });
}

/**
 * @param {Group} group
 * @param {number} now
 */
function describe({ lamp, calledAt, isHeld }, now) {
  if (lamp === null) return "unknown";
  const aspect = lamp === "yield" ? "green, give way" : lamp;
  if (calledAt !== null) return `${aspect}, called ${Math.max(0, Math.round((now - calledAt) / 1000))} s ago`;
  return lamp === "red" && isHeld ? "red, clearing" : aspect;
}

/**
 * Lists every group with its lamp and its call.
 * @param {Layout} layout
 * @param {Live} live
 */
export function showGroups(layout, live) {
  const items = live.groups.map((group, index) => {
    const lamp = shape("svg", { viewBox: "-1.3 -1.3 2.6 2.6", "aria-hidden": "true" });
    lamp.append(sign(group.lamp ?? "unknown", ""));
    const name = element("span", layout.groups[index]?.id ?? "");
    return styled(group.lamp ?? "unknown", element("li", lamp, name, element("small", describe(group, live.now))));
  });
  byId("groups").replaceChildren(...items);
  document.body.classList.toggle("mixed", layout.groups.length > 0);
}
