#include "gcr.h"

#include <string.h>

enum {
    MARK_PREFIX = 0xD5AA,
    ADDRESS_MARK = 0x96,
    DATA_MARK = 0xAD,
    ADDRESS_NIBBLES = 5,
    SECTOR_BYTES = 524,
    CHECKSUM_BYTES = 3,
};

uint8_t gcr_disk_bytes[64];
uint8_t gcr_nibbles[256];

// A disk byte has its top bit set, two adjacent ones below it, and at most one pair of zeros.
void gcr_start(void) {
    unsigned nibble = 0;
    memset(gcr_nibbles, GCR_INVALID, sizeof gcr_nibbles);
    for (unsigned byte = 0x80; byte <= 0xFF; byte++) {
        unsigned one_pairs = 0, zero_pairs = 0;
        for (unsigned shift = 0; shift < 6; shift++) {
            unsigned pair = byte >> shift & 3;
            one_pairs += pair == 3;
            zero_pairs += pair == 0;
        }
        if (one_pairs == 0 || zero_pairs > 1) continue;
        gcr_nibbles[byte] = (uint8_t)nibble;
        gcr_disk_bytes[nibble++] = (uint8_t)byte;
    }
}

void gcr_watch_for_mark(struct gcr_framer *framer, uint8_t byte) {
    if (framer->recent == MARK_PREFIX && byte == ADDRESS_MARK) {
        framer->plain_left = ADDRESS_NIBBLES;
    } else if (framer->recent == MARK_PREFIX && byte == DATA_MARK) {
        framer->plain_left = 1; // the sector number
        framer->packed_left = SECTOR_BYTES + CHECKSUM_BYTES;
    }
    framer->recent = (uint16_t)(framer->recent << 8 | byte);
}

unsigned gcr_group_size(const struct gcr_framer *framer) {
    return framer->packed_left == CHECKSUM_BYTES + SECTOR_BYTES % 3 ? SECTOR_BYTES % 3 : 3;
}
