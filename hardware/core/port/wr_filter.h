// Takes the chatter out of WR. Edges that crowd together count as one, at the time of the first, or
// as none if they leave the level as it was. So an edge is held back until the next one shows that
// it was no spike.
#ifndef WR_FILTER_H
#define WR_FILTER_H

#include <stdbool.h>
#include <stdint.h>

// Rewrites intervals from hal_wr_read in place, and returns how many are left.
unsigned wr_filter(uint16_t *intervals, unsigned count);

// Gives up the edge that is held back, if there is one. Call it when WR is quiet, and before a
// change of the lines.
bool wr_filter_release(uint16_t *interval);

// The next interval is the first of a capture.
void wr_filter_restart(void);

#endif
