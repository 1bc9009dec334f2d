#include "header.h"

#include "hal.h"
#include "store/kept.h"

enum {
    ADDRESS_MARK = 0xD5AA96,
    FIELD_BYTES = 8, // volume, track, sector and checksum, in 4-and-4 encoding
    FRESH_TICKS = 1200 * TICKS_PER_US,
};

static struct {
    unsigned shift, bytes_left;
    uint32_t recent, values;
    bool sound;
    uint32_t ended_at;
} header;

static void take_byte(unsigned byte, uint32_t time) {
    unsigned before = header.recent & 0xFF;
    header.recent = (header.recent << 8 | byte) & 0xFFFFFF;
    if (header.recent == ADDRESS_MARK) {
        header.bytes_left = FIELD_BYTES;
        header.sound = false;
    } else if (header.bytes_left > 0 && --header.bytes_left % 2 == 0) {
        uint32_t v = header.values = header.values << 8 | ((before << 1 | 1) & byte);
        header.sound = header.bytes_left == 0 && ((v ^ v >> 8 ^ v >> 16 ^ v >> 24) & 0xFF) == 0;
        header.ended_at = time;
    }
}

void header_watch(unsigned cells, unsigned count, uint32_t time) {
    // A byte begins at a one, so the zeros before it vanish. Eight cells complete one at most.
    unsigned shift = header.shift << count | (cells & ((1u << count) - 1));
    if (shift >= 0x80) {
        unsigned after = 0;
        while (shift >> after > 0xFF) after++;
        take_byte(shift >> after, time);
        shift &= (1u << after) - 1;
    }
    header.shift = shift;
    if ((int32_t)(time - header.ended_at) > 2 * FRESH_TICKS) header.sound = false; // before time wraps
}

void header_forget(void) {
    header.shift = header.bytes_left = header.recent = 0;
    header.sound = false;
}

uint8_t header_before(uint32_t time, unsigned track) {
    bool ours = header.sound && time - header.ended_at < FRESH_TICKS && (header.values >> 16 & 0xFF) == track;
    return ours ? (uint8_t)(header.values >> 8) : NO_SECTOR;
}
