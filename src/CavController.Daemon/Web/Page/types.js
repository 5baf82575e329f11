// The shapes that PageData.cs sends. Instants are Unix milliseconds; the rest is metres and seconds.

/** @typedef {{id: string, vehicles: number, trouble: string | null, isServed: boolean}} Summary */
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
 * @property {string | null} trouble
 * @property {string[]} closed
 * @property {{movement: string, vehicle: string, since: number}[]} blocked
 * @property {{vehicle: string, reason: string, detail: string, since: number, lane: string | null}[]} holdups
 * @property {Timekeeping[]} timekeeping Those that were off their slots come first.
 * @property {Record<string, string> | null} detectors Those at fault.
 * @property {Group[]} groups
 * @property {Vehicle[]} vehicles
 * @property {number} granted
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
 * @typedef {{id: string, flow: number[], delay: number[], queue: number[]}} LaneHour
 * @typedef {{lanes: LaneHour[], events: {time: number, text: string, count: number}[]}} Hour
 */

export {};
