// Follows one write to the Disk II, lays it into the track and keeps it for the host.
#ifndef DISK2_WRITE_H
#define DISK2_WRITE_H

#include <stdbool.h>
#include <stdint.h>

enum disk2_write_result { WRITE_KEPT, WRITE_CUT, WRITE_MISSED };

// The track is the quarter track under which the host sends it.
void disk2_write_request(uint64_t disk, unsigned track, uint32_t at_us);
void disk2_write_feed(const uint16_t *intervals, unsigned count);
enum disk2_write_result disk2_write_end(uint32_t at_us); // harmless without a write

bool disk2_write_requested(void);
bool disk2_write_under_way(void); // and data has come

#endif
