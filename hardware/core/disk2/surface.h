// What passes under the Disk II's head. The disk keeps its angle through seeks, writes and waits.
//
// A data field does not say which sector it is, so a cut in the wrong place could give the computer
// one sector for another. A track therefore plays in stretches, each from a gap that the host has
// named to the next, and a stretch that has begun is finished whatever becomes of its slot.
#ifndef DISK2_SURFACE_H
#define DISK2_SURFACE_H

#include "store/tracks.h"

// How fast a disk plays.
struct pace {
    uint8_t cell_ticks;
    uint8_t turn_ms; // unless zero, each track has instead the cell time that makes it turn in this
};

// Start the player afresh.
void surface_start(struct pace pace);

// What follows the usual fields of a Track message.
void surface_set_gaps(unsigned slot, const uint8_t *gaps, unsigned size);

// The head has left the track, or the disk has stopped: whatever is next may begin at once.
void surface_interrupt(void);

// Keep the player fed. Without a track, or while it may not be offered, there are syncs or else,
// if the place is blank, noise.
void surface_play(struct track *track, bool offer, bool blank, uint32_t now_us);

bool surface_in_stretch(void);
uint8_t surface_angle(void); // in 256ths of a turn

struct write_place {
    uint32_t cell;
    uint8_t sector; // of the address field just passed, if that names this track; or NO_SECTOR
};

// A write, to the track under the head if the board has it.
struct write_place surface_begin_write(struct track *track, unsigned quarter, uint32_t at_us);
void surface_write(uint8_t payload); // a byte of the Raw GCR receive format
void surface_end_write(uint32_t at_us);

#endif
