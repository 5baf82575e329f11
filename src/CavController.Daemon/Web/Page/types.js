// The shapes that PageData.cs and HourData.cs send. Instants are Unix milliseconds; the rest is metres and seconds.

/** @typedef {"Alarm" | "Order" | "Notice"} Urgency */
/** @typedef {{id: string, trouble: string | null, urgency: Urgency | null, since: number | null, troubles: number, isServed: boolean}} Summary */
/** @typedef {{urgency: Urgency, what: string, where: string, detail: string, toDo: string, command: string | null, since: number | null, by: string | null}} Alarm */
/** @typedef {[number, number]} Point */
/** @typedef {{id: string, lane: number, holdLine: number, isCrosswalk: boolean, approach: Point[], path: Point[], exit: Point[]}} Movement */
/** @typedef {{id: string, lanes: string[], width: number, movements: Movement[], groups: {id: string, movements: number[]}[]}} Layout */
/** @typedef {{lamp: string | null, calledAt: number | null, isHeld: boolean, waiting: {movement: number, distance: number}[]}} Group */
/**
 * @typedef {object} Vehicle
 * @property {string} id
 * @property {number} movement
 * @property {"advice" | "grant" | "trouble" | "done"} state
 * @property {string | null} reason
 * @property {number} entry
 * @property {number} speed
 * @property {number} topSpeed
 * @property {number} acceleration
 * @property {number} length
 * @property {number} width
 * @property {number} holdLine
 * @property {{time: number, distance: number, speed: number} | null} seen
 */
/**
 * @typedef {object} Live
 * @property {number} now
 * @property {number} since Changes when the layout may have.
 * @property {Alarm[]} alarms The most urgent first.
 * @property {string | null} standby Who serves it, if this box does not.
 * @property {boolean} knowsTraffic
 * @property {string[]} closed
 * @property {{movement: string, vehicle: string, since: number}[]} blocked
 * @property {Timekeeping[]} timekeeping Those that were off their slots come first.
 * @property {Group[]} groups
 * @property {Vehicle[]} vehicles
 * @property {number} span The figures are of so many seconds.
 * @property {number} granted Those that crossed on a grant.
 * @property {number} estimated Those that went by a lamp.
 * @property {number} walks
 * @property {number} queueing
 * @property {boolean} isDelayEstimated
 * @property {number | null} delay
 * @property {number | null} fcfsDelay
 * @property {number} perHour
 * @property {number | null} latency
 * @property {number | null} proven
 */
/**
 * @typedef {object} Timekeeping Times are milliseconds.
 * @property {string} vehicle
 * @property {number} tolerance
 * @property {number} entries
 * @property {number} offSlot
 * @property {number | null} earliest
 * @property {number | null} latest
 * @property {number} givenBack
 * @property {string | null} cancelReason
 */
/**
 * Each list has one value a minute, and ends with the present one.
 * @typedef {{id: string, isCrosswalk: boolean, missesSome: boolean, hasLamp: boolean, flow: number[], delay: number[], queue: number[]}} LaneHour
 * @typedef {{time: number, urgency: Urgency, text: string, lasts: boolean, until: number | null, count: number}} Event
 * @typedef {{now: number, served: boolean[], lanes: LaneHour[], hasIncidents: boolean, events: Event[]}} Hour
 */

export {};
