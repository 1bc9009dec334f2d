// Turns the intervals between edges of WR into the bytes of one of the three receive formats.
#ifndef DECODER_H
#define DECODER_H

#include <stdbool.h>
#include <stdint.h>

#include "format.h"
#include "gcr.h"

struct decoder {
    enum format format;
    void (*emit)(uint8_t byte);
    uint32_t cells_per_tick; // in 65536ths
    uint32_t bits;
    unsigned bit_count;

    struct gcr_framer framer; // Auto GCR
    unsigned top_bits;

    unsigned sync_run; // Auto MFM
    bool locked;
};

// A Macintosh's GCR cell, 2.042 us, in sixteenths of a tick.
enum { MAC_CELL_TICKS_X16 = 261 };

// Auto MFM wants the intervals between falling edges and ignores the cell time; the others want
// those between all edges.
void decoder_start(struct decoder *decoder, enum format format, unsigned cell_ticks_x16,
                   void (*emit)(uint8_t byte));
void decoder_feed(struct decoder *decoder, const uint16_t *intervals, unsigned count);

// End the write, idle_ticks after its last edge.
void decoder_finish(struct decoder *decoder, unsigned idle_ticks);

#endif
