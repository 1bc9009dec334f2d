// The firmware's main loop and its two kinds of plug-in, both listed in table.c:
//
//   computer == units, in chain order == [Macintosh drive] -- the current mode == host
//
// A unit is a device on the computer's port. A mode is a protocol on the host's serial line; one is
// current at a time, and it steers the Macintosh drive (drive.h) and the player (player.h).
//
// Everything but the urgent handlers runs in the main loop, so it needs no locks. A callback should
// return within about 50 us (6,400 cycles): spread longer work over several polls.
#ifndef CORE_H
#define CORE_H

#include "drive.h"
#include "hal.h"

// Any callback may be NULL.
struct unit {
    void (*start)(void);

    // Runs in an interrupt at every change of the lines, and must return within about 100 cycles.
    // It returns the lines as the units after it shall see them: a unit keeps the port to itself by
    // setting LINE_NOT_ENBL, and takes RD with hal_rd_override.
    uint8_t (*urgent)(uint8_t lines);

    // The same changes and the WR intervals between them, in their true order.
    void (*lines_changed)(const struct line_change *change);
    void (*wr_captured)(const uint16_t *intervals, unsigned count);

    void (*poll)(uint32_t now_us);
};

// Only claims may be NULL.
struct mode {
    // While another mode is current, this sees every symbol from the host before that mode does.
    // Returning true takes the symbol and makes this mode current.
    bool (*claims)(unsigned symbol);

    // Neither changes the drive: the disk, motor and cylinder carry over. leave stops the player.
    void (*enter)(void);
    void (*leave)(void);

    void (*received)(unsigned symbol); // a byte or UART_BREAK
    void (*drive_event)(enum drive_event event);
    void (*written)(uint8_t byte); // between DRIVE_WRITE_BEGAN and DRIVE_WRITE_ENDED
    void (*poll)(uint32_t now_us);
};

enum { CORE_UNITS = 4 };
extern const struct unit *const core_units[CORE_UNITS];

// This ends with NULL. The first is current from start.
extern const struct mode *const core_modes[];

extern const struct unit drive_unit;
extern const struct mode stream_mode;

const struct mode *core_mode(void);
void core_enter(const struct mode *mode);

// Light the LED for a moment.
void core_show_activity(void);

// For the board: core_start once, then core_poll at least every CORE_POLL_US while it is idle, and
// core_urgent for each change of the lines.
enum { CORE_POLL_US = 32 };
void core_start(void);
void core_poll(void);
uint8_t core_urgent(uint8_t pins);

#endif
