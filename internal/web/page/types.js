// The JSON of /api/v1, as far as the page uses it. docs/reference/api.md is its reference.

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {Board} board
 * @property {{type: string, timing: string, motor: boolean, cylinder: number, side: number}} drive
 * @property {Disk | null} disk
 * @property {Queued[]} queue
 * @property {HardDisk[]} hard_disks
 * @property {Queued[]} unsaved ejected disks whose writes are only in memory
 * @property {Counters} counters
 * @property {{images: number, scanning: boolean, revision: number, problem?: string} | null} library
 * @property {Notice[]} notices
 */

/**
 * @typedef {object} Board
 * @property {string} port
 * @property {boolean} port_open
 * @property {boolean} connected
 * @property {string} [mode]
 * @property {string} [firmware]
 * @property {number} round_trip_us
 * @property {string} [problem]
 */

/**
 * @typedef {object} Queued
 * @property {number} id
 * @property {string} [name] absent if the file is outside the library
 * @property {string} title
 * @property {string} volume
 * @property {string} size
 * @property {boolean} locked
 * @property {boolean} scratch
 */

/**
 * @typedef {object} InDrive
 * @property {string} container
 * @property {string} [lock_reason]
 * @property {number} unsaved
 * @property {string[]} warnings
 * @property {string[]} map a string for each track, with a character for each sector
 * @property {number} sides
 */

/** @typedef {Queued & InDrive} Disk */

/**
 * @typedef {object} HardDisk
 * @property {string} title
 * @property {string} volume
 * @property {string} size
 * @property {boolean} locked
 * @property {number} blocks_read
 * @property {number} blocks_written
 * @property {number} errors
 * @property {string[]} warnings
 */

/**
 * @typedef {object} Counters
 * @property {number} sectors_read
 * @property {number} sectors_written
 * @property {number} rejected_writes
 * @property {number} underruns
 * @property {number} link_errors
 */

/** @typedef {{id: number, time: string, level: string, message: string}} Notice */

/**
 * @typedef {object} Entry
 * @property {string} name
 * @property {number} bytes
 * @property {string} size
 * @property {string} volume
 * @property {string} container
 * @property {number} [members]
 * @property {string} [problem]
 */

/** @typedef {{images: Entry[], total: number, scanning: boolean, max_upload_bytes: number}} Listing */

/** @typedef {'read' | 'written' | ''} Activity what the computer is doing just now */

export {};
