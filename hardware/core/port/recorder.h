// Follows one write to a floppy drive, from the fall of !WRREQ to its end, and decodes it.
#ifndef RECORDER_H
#define RECORDER_H

#include "decoder.h"

// Lines that sag as the computer loses power can look like a request, but bring no data. An empty
// write would erase part of a bitstream image, so none is under way before this many edges.
enum { PROOF_EDGES = 8 };

struct recorder {
    bool requested, under_way;
    uint32_t requested_at_us;
    uint32_t ticks; // up to the latest edge
    uint16_t first[PROOF_EDGES];
    unsigned first_count;
    struct decoder decoder; // for the caller to start, along with the request
};

void recorder_request(struct recorder *recorder, uint32_t at_us);

// Calls begin once the write is under way, before it decodes anything.
void recorder_feed(struct recorder *recorder, const uint16_t *intervals, unsigned count, void (*begin)(void));

// Raw GCR only: the ticks from the latest edge to this time.
uint32_t recorder_idle_ticks(const struct recorder *recorder, uint32_t at_us);

// Returns false if no write was under way.
bool recorder_end(struct recorder *recorder, uint32_t idle_ticks);

// Whether a request is so silent or so long that the computer must have lost power or crashed.
bool recorder_overdue(uint32_t now_us, uint32_t requested_at_us, uint32_t heard_at_us);

#endif
