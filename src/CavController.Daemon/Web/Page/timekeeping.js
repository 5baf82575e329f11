/** @import { Live, Timekeeping } from "./types.js" */
import { byId, element } from "./dom.js";

/** @param {number | null} milliseconds */
function signed(milliseconds) {
  return milliseconds === null ? "–" : `${milliseconds > 0 ? "+" : ""}${(milliseconds / 1000).toFixed(2)} s`;
}

/** @param {Timekeeping} record */
function row(record) {
  const reason = record.cancelReason === null ? "" : ` (${record.cancelReason})`;
  const cells = [
    `±${(record.tolerance / 1000).toFixed(2)} s`,
    signed(record.earliest),
    signed(record.latest),
    `${record.offSlot} of ${record.entries}`,
    `${record.givenBack}${reason}`,
  ];
  const made = element("tr", element("th", record.vehicle), ...cells.map((text) => element("td", text)));
  made.classList.toggle("trouble", record.offSlot > 0);
  return made;
}

/** @param {Live} live */
export function showTimekeeping(live) {
  const rows = live.timekeeping.map(row);
  byId("timekeeping").hidden = rows.length === 0;

  // Left alone while it is the same, so that it can be selected.
  if (byId("timekeepers").textContent !== rows.map((made) => made.textContent).join("")) {
    byId("timekeepers").replaceChildren(...rows);
  }
}
