/** @import { Alarm, Event, Hour, Live } from "./types.js" */
import { byId, element, fill, link, styled } from "./dom.js";
import { age, clockTime, duration, showAges } from "./times.js";

/**
 * @param {string} intersection
 * @param {number} time
 */
function incidentLink(intersection, time) {
  const made = link(`incident?${new URLSearchParams({ intersection, at: String(time) })}`, "Incident");
  made.setAttribute("aria-label", `The incident at ${clockTime(time)}`);
  return made;
}

/**
 * @param {Alarm} alarm
 * @param {string | null} recorded The intersection, if it has a black box.
 */
function alarmItem({ urgency, what, where, detail, toDo, command, since, by }, recorded) {
  const when = since === null ? ["Since a time that this box does not know"] : [`Since ${clockTime(since)}`, age(since)];
  const byWhom = by === null ? "" : `, by ${by}`;
  const incident = recorded !== null && since !== null && urgency === "Alarm" ? [" ", incidentLink(recorded, since)] : [];
  const item = element(
    "li",
    element("h2", styled("urgency", element("span", urgency)), what),
    element("p", `${where}. `, ...when, `${byWhom}.`, ...incident),
    element("p", detail),
    element("p", element("b", "To do: "), toDo),
  );
  if (command !== null) item.append(element("code", command));
  return styled(urgency.toLowerCase(), item);
}

/**
 * @param {Live} live
 * @param {string | null} recorded The intersection, if it has a black box.
 */
export function showAlarms(live, recorded) {
  fill(byId("alerts"), [live.alarms, live.standby, recorded], () => [
    ...live.alarms.map((alarm) => alarmItem(alarm, recorded)),
    ...(live.standby === null ? [] : [styled("notice", element("li", live.standby, " Its page shows the traffic."))]),
  ]);
  showAges(live.now);
}

/**
 * @param {Event} event
 * @param {string | null} recorded
 */
function eventItem({ time, urgency, text, lasts, until, count }, recorded) {
  const span = lasts ? " It still stands." : until === null ? "" : ` It lasted ${duration(until - time)}.`;
  const repeats = count > 1 ? ` (${count} times; this is the last.)` : "";
  const incident = recorded !== null && urgency !== "Notice" ? [" ", incidentLink(recorded, time)] : [];
  const tag = styled("urgency", element("span", urgency));
  return styled(urgency.toLowerCase(), element("li", element("time", clockTime(time)), tag, text + span + repeats, ...incident));
}

/**
 * @param {Hour} hour
 * @param {string | null} recorded The intersection, if it has a black box.
 */
export function showEvents({ events }, recorded) {
  fill(byId("events"), [events, recorded], () => events.map((event) => eventItem(event, recorded)));
}
