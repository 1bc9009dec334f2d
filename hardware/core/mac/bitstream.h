// Plays a track of raw cells, and lays writes into it as a drive would. The disk keeps turning
// through changes of track and through waits.
#ifndef BITSTREAM_H
#define BITSTREAM_H

#include "store/tracks.h"

// Keep the player fed, in Raw GCR. Syncs stand in for a NULL track and for missing records.
void bitstream_play(struct track *track);

// A write begins, on a complete track or on NULL. Returns the cell under the head.
uint32_t bitstream_interrupt(struct track *track);

// Take a byte of the Raw GCR receive format. The track is that same one, or NULL if it has gone.
void bitstream_write(struct track *track, uint8_t payload);

#endif
