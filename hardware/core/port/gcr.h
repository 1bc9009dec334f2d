// What both directions of Auto GCR share: the nibble code, and knowing where in a field a byte is.
#ifndef GCR_H
#define GCR_H

#include <stdint.h>

enum { GCR_INVALID = 0xFF };

// Six-bit nibbles to disk bytes, and back or to GCR_INVALID. gcr_start fills them.
extern uint8_t gcr_disk_bytes[64];
extern uint8_t gcr_nibbles[256];
void gcr_start(void);

// Counted in the host's bytes. All zero is the initial state.
struct gcr_framer {
    uint16_t recent;      // the last two bytes outside a field
    uint16_t plain_left;  // single nibbles still to come
    uint16_t packed_left; // then bytes that travel in groups: data, and its checksum
    uint8_t group_left;   // of those, how many are left in the current group
};

// Note a byte outside any field; the last byte of a mark opens one.
void gcr_watch_for_mark(struct gcr_framer *framer, uint8_t byte);

// How many bytes the next group holds: three, but two at the end of the data.
unsigned gcr_group_size(const struct gcr_framer *framer);

#endif
