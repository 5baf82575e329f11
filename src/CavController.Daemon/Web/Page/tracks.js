/** @import { Layout, Movement, Point, Vehicle } from "./types.js" */

const COMPASS = ["e", "n", "w", "s"];

/**
 * The point at a place on a movement, in metres from the conflict zone's edge. The line goes on straight at both ends.
 * @param {Movement} movement
 * @param {number} place
 * @returns {Point}
 */
export function pointAt({ approach, path, exit }, place) {
  const points = place >= 0 ? [...path, ...exit] : approach.length > 0 ? [path[0], ...[...approach].reverse()] : path;
  let left = place < 0 && approach.length > 0 ? -place : place;
  for (let i = 1; ; i++) {
    const [[x, y], [toX, toY]] = [points[i - 1], points[i]];
    const length = Math.hypot(toX - x, toY - y);
    if (i === points.length - 1 || (left <= length && length > 0)) return [x + ((toX - x) * left) / (length || 1), y + ((toY - y) * left) / (length || 1)];
    left -= length;
  }
}

/** @param {Movement} movement */
export function lengthOf({ path }) {
  return path.slice(1).reduce((sum, [x, y], i) => sum + Math.hypot(x - path[i][0], y - path[i][1]), 0);
}

/**
 * Straight paths for a file that has none: lanes come from the side that their names start with, or else evenly from all round.
 * @param {Layout} layout
 * @returns {Movement[]}
 */
export function sketch({ lanes, movements, width }) {
  const named = lanes.map((lane) => COMPASS.indexOf(lane[0].toLowerCase()));
  const sides = named.includes(-1) ? lanes.map((_, i) => 1 - (4 * i) / Math.max(lanes.length, 4)) : named;
  const ranks = sides.map((side, i) => sides.slice(0, i).filter((other) => other === side).length);
  const radius = 2 * width * (Math.max(...ranks) + 2);
  return movements.map((movement) => {
    const [angle, aside] = [(sides[movement.lane] * Math.PI) / 2, 2 * width * (ranks[movement.lane] + 0.5)];
    /** @type {(along: number) => Point} */
    const at = (along) => [along * Math.cos(angle) - aside * Math.sin(angle), along * Math.sin(angle) + aside * Math.cos(angle)];
    return { ...movement, approach: [], path: [at(radius), at(-radius)], exit: [] };
  });
}

/**
 * Where a vehicle is likely to be. The controller knows only its last report and its slot, so a smooth way joins the two.
 * @param {Vehicle} vehicle
 * @param {number} now
 */
export function placeOf({ state, reason, entry, speed, topSpeed, acceleration, length, holdLine, seen }, now) {
  if (reason === "overdue") return length;
  if (!seen || (state === "grant" && now >= entry)) {
    const seconds = (now - entry) / 1000;
    const speedingUp = acceleration > 0 ? Math.min(Math.max(0, seconds), (topSpeed - speed) / acceleration) : 0;
    return speed * seconds + acceleration * speedingUp * (seconds - speedingUp / 2);
  }
  const [span, gone] = [(entry - seen.time) / 1000, Math.max(0, now - seen.time) / 1000];
  if (state === "trouble" || span <= 0) return -Math.max(seen.distance - seen.speed * gone, Math.min(seen.distance, holdLine));

  // A cubic with the reported speed at one end and the crossing speed at the other, flattened so that it never runs backward.
  const [t, first, last] = [Math.min(1, gone / span), seen.speed * span, speed * span];
  const flatten = Math.min(1, (3 * seen.distance) / (Math.hypot(first, last) || 1));
  const covered = seen.distance * t * t * (3 - 2 * t) + flatten * t * (1 - t) * (first * (1 - t) - last * t);
  return Math.min(covered - seen.distance, state === "advice" ? -Math.min(seen.distance, holdLine) : 0);
}
