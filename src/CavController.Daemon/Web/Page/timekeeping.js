/** @import { Live, Timekeeping } from "./types.js" */
import { byId, element, fill } from "./dom.js";

/** @param {number | null} milliseconds */
function signed(milliseconds) {
  if (milliseconds === null) return "–";
  return `${(milliseconds / 1000).toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "exceptZero" })} s`;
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
  byId("timekeeping").hidden = live.timekeeping.length === 0;
  fill(byId("timekeepers"), live.timekeeping, () => live.timekeeping.map(row));
}
