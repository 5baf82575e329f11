/** @import { Layout, Live, Movement } from "./types.js" */
import { byId, mark, shape, stateOf } from "./dom.js";
import { signalMarks } from "./signals.js";
import { lengthOf, placeOf, pointAt, sketch } from "./tracks.js";

/**
 * Draws the roads. North is up, so y is turned over.
 * @param {Layout} layout
 * @returns {(live: Live) => (now: number) => void} Takes new data, and gives what draws a frame of it.
 */
export function drawMap(layout) {
  const isSketch = layout.movements.some((movement) => movement.path.length === 0);
  const movements = isSketch ? sketch(layout) : layout.movements;
  const ends = movements.flatMap((movement) => [movement.path[0], movement.path[movement.path.length - 1]]);
  const [centreX, centreY] = [0, 1].map((axis) => (Math.min(...ends.map((end) => end[axis])) + Math.max(...ends.map((end) => end[axis]))) / 2);
  const reach = Math.max(...movements.map((movement) => lengthOf(movement) / 2 + 1.25 * movement.holdLine), 20 * layout.width);
  const lane = 1.9 * layout.width;

  /** @type {(movement: Movement, place: number) => [number, number]} */
  const at = (movement, place) => {
    const [x, y] = pointAt(movement, place);
    return [x - centreX, centreY - y];
  };
  /** @type {(movement: Movement, from: number, to: number, steps: number) => string[]} */
  const line = (movement, from, to, steps) => Array.from({ length: steps + 1 }, (_, i) => at(movement, from + ((to - from) * i) / steps).join());

  const roadways = movements.filter((movement) => !movement.isCrosswalk);
  const roads = roadways.map((movement) => {
    const length = lengthOf(movement);
    const points = [...line(movement, -2 * reach, 0, 60), ...line(movement, 0, length, 30), ...line(movement, length, length + 2 * reach, 60)];
    return shape("polyline", { class: "road", "stroke-width": lane, points: points.join(" ") });
  });
  const ways = movements.map((movement) => shape("polyline", { "stroke-width": lane / 16, points: line(movement, 0, lengthOf(movement), 30).join(" ") }));
  const crosswalks = movements
    .filter((movement) => movement.isCrosswalk)
    .map((movement) => shape("polyline", { class: "crosswalk", "stroke-width": lane, "stroke-dasharray": lane / 6, points: line(movement, 0, lengthOf(movement), 4).join(" ") }));
  const holdLines = [...new Set(roadways.map((movement) => movement.lane))].map((index) => {
    const movement = movements.filter((m) => m.lane === index).reduce((a, b) => (a.holdLine >= b.holdLine ? a : b));
    return shape("polyline", { class: "hold", "stroke-width": lane * 0.9, points: line(movement, -movement.holdLine, lane / 7 - movement.holdLine, 1).join(" ") });
  });
  const middle = shape("circle", { class: "middle", r: Math.min(...ends.map(([x, y]) => Math.hypot(x - centreX, y - centreY))) / 2 });
  const traffic = shape("g", {});
  byId("map").setAttribute("viewBox", `${-reach} ${-reach} ${2 * reach} ${2 * reach}`);
  byId("map").replaceChildren(middle, ...roads, ...crosswalks, ...ways, ...holdLines, traffic);
  byId("schematic").hidden = !isSketch;

  return (live) => {
    const barred = new Set([...live.closed, ...live.blocked.map((block) => block.movement)]);
    ways.forEach((way, i) => way.setAttribute("class", barred.has(movements[i].id) ? "way trouble" : "way"));
    const groups = live.vehicles.map((vehicle) => {
      const [group, body] = [shape("g", {}), mark(vehicle, "vehicle")];
      const size = { x: -vehicle.length, y: -vehicle.width / 2, width: vehicle.length, height: vehicle.width, rx: vehicle.width / 3 };
      for (const [name, value] of Object.entries(size)) body.setAttribute(name, String(value));
      group.append(body);
      const label = vehicle.reason === "overdue" ? `! ${vehicle.id}` : "!";
      if (stateOf(vehicle) === "trouble") group.append(shape("text", { class: "name", y: -lane / 2, "font-size": reach / 22 }, label));
      return group;
    });
    traffic.replaceChildren(...signalMarks(layout, movements, live, at), ...groups);

    return (now) => live.vehicles.forEach((vehicle, i) => {
      const place = placeOf(vehicle, now);
      const [[x, y], [rearX, rearY]] = [at(movements[vehicle.movement], place), at(movements[vehicle.movement], place - vehicle.length)];
      groups[i].setAttribute("transform", `translate(${x} ${y})`);
      groups[i].firstElementChild?.setAttribute("transform", `rotate(${(Math.atan2(y - rearY, x - rearX) * 180) / Math.PI})`);
    });
  };
}
