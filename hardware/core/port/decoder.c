#include "decoder.h"

enum {
    RAW_EMPTY = 0xFE, // the Raw GCR payload with no bits; the zero moves up as bits enter

    // The longest intervals that count as two, three and four MFM cells.
    MFM_TWO_TICKS = 20,
    MFM_THREE_TICKS = 28,
    MFM_FOUR_TICKS = 37,
    MFM_SYNC_INTERVALS = 60,
};

void decoder_start(struct decoder *decoder, enum format format, unsigned cell_ticks_x16,
                   void (*emit)(uint8_t byte)) {
    *decoder = (struct decoder){
        .format = format,
        .emit = emit,
        .cells_per_tick = (16u << 16) / cell_ticks_x16,
        .bits = format == FORMAT_RAW_GCR ? RAW_EMPTY : 0,
    };
}

static unsigned cells_in(const struct decoder *decoder, unsigned ticks) {
    return (ticks * decoder->cells_per_tick + 0x8000) >> 16;
}

static void take_disk_byte(struct decoder *decoder, uint8_t byte) {
    struct gcr_framer *framer = &decoder->framer;
    unsigned nibble = gcr_nibbles[byte];
    if (framer->plain_left == 0 && framer->packed_left == 0) {
        gcr_watch_for_mark(framer, byte);
        decoder->emit(byte);
    } else if (nibble == GCR_INVALID) {
        // The field is abandoned, and its length and checksum will show it.
        *framer = (struct gcr_framer){.recent = byte};
    } else if (framer->plain_left > 0) {
        framer->plain_left--;
        decoder->emit((uint8_t)nibble);
    } else if (framer->group_left == 0) {
        framer->group_left = (uint8_t)gcr_group_size(framer);
        decoder->top_bits = nibble;
    } else {
        framer->group_left--;
        framer->packed_left--;
        decoder->top_bits <<= 2;
        decoder->emit((uint8_t)((decoder->top_bits & 0xC0) | nibble));
    }
}

// As in an IWM, a byte is complete when its first one reaches the top, and zeros after it vanish.
static void feed_auto_gcr(struct decoder *decoder, const uint16_t *next, const uint16_t *end) {
    uint32_t bits = decoder->bits;
    for (; next < end; next++) {
        unsigned cells = cells_in(decoder, *next);
        if (cells == 0) cells = 1;
        if (cells > 8) cells = 8;
        bits = bits << cells | 1;
        if (bits < 0x80) continue;
        uint32_t next_byte = bits > 0xFF; // begun by this edge, if the byte ended in zeros
        while (bits > 0xFF) bits >>= 1;
        take_disk_byte(decoder, (uint8_t)bits);
        bits = next_byte;
    }
    decoder->bits = bits;
}

static inline uint32_t with_raw_bit(const struct decoder *decoder, uint32_t bits, unsigned bit) {
    bits = (bits << 1 | bit) & 0xFF;
    if (bits >= 0x80) return bits;
    decoder->emit((uint8_t)bits);
    return RAW_EMPTY;
}

static inline uint32_t with_raw_gap(const struct decoder *decoder, uint32_t bits, unsigned ticks) {
    for (unsigned cells = cells_in(decoder, ticks); cells > 1; cells--) bits = with_raw_bit(decoder, bits, 0);
    return bits;
}

static void feed_raw_gcr(struct decoder *decoder, const uint16_t *next, const uint16_t *end) {
    uint32_t bits = decoder->bits;
    for (; next < end; next++) bits = with_raw_bit(decoder, with_raw_gap(decoder, bits, *next), 1);
    decoder->bits = bits;
}

static uint8_t mfm_data_bits(uint32_t cells) {
    cells &= 0x5555;
    cells = (cells | cells >> 1) & 0x3333;
    cells = (cells | cells >> 2) & 0x0F0F;
    return (uint8_t)(cells | cells >> 4);
}

// A sync field is a run of clock pulses, and the first longer interval ends on a mark's top bit.
static void hunt_for_mfm_sync(struct decoder *decoder, unsigned ticks) {
    if (ticks <= MFM_TWO_TICKS) {
        decoder->sync_run++;
        return;
    }
    decoder->locked = ticks <= MFM_THREE_TICKS && decoder->sync_run >= MFM_SYNC_INTERVALS;
    decoder->sync_run = 0;
    decoder->bits = 1;
    decoder->bit_count = 2;
}

// Four cells from a clock pulse mean a missing clock, which only C2 and A1 have: after their
// seventh and ninth cell.
static bool mfm_allows_four_cells(unsigned cells_so_far) {
    return cells_so_far % 2 == 0 || cells_so_far == 7 || cells_so_far == 9;
}

// Returns where it stopped, which is short of the end if it has lost the lock.
static const uint16_t *follow_mfm(struct decoder *decoder, const uint16_t *next, const uint16_t *end) {
    uint32_t bits = decoder->bits;
    unsigned bit_count = decoder->bit_count;
    while (next < end) {
        unsigned ticks = *next++, cells;
        if (ticks <= MFM_TWO_TICKS) {
            cells = 2;
        } else if (ticks <= MFM_THREE_TICKS) {
            cells = 3;
        } else if (ticks <= MFM_FOUR_TICKS && mfm_allows_four_cells(bit_count)) {
            cells = 4;
        } else {
            decoder->locked = false;
            break;
        }
        bits = bits << cells | 1;
        bit_count += cells;
        if (bit_count < 16) continue;
        bit_count -= 16;
        decoder->emit(mfm_data_bits(bits >> bit_count));
    }
    decoder->bits = bits;
    decoder->bit_count = bit_count;
    return next;
}

static void feed_auto_mfm(struct decoder *decoder, const uint16_t *next, const uint16_t *end) {
    while (next < end) {
        if (decoder->locked)
            next = follow_mfm(decoder, next, end);
        else
            hunt_for_mfm_sync(decoder, *next++);
    }
}

void decoder_feed(struct decoder *decoder, const uint16_t *intervals, unsigned count) {
    switch (decoder->format) {
    case FORMAT_AUTO_GCR:
        feed_auto_gcr(decoder, intervals, intervals + count);
        break;
    case FORMAT_AUTO_MFM:
        feed_auto_mfm(decoder, intervals, intervals + count);
        break;
    case FORMAT_RAW_GCR:
        feed_raw_gcr(decoder, intervals, intervals + count);
        break;
    }
}

void decoder_finish(struct decoder *decoder, unsigned idle_ticks) {
    if (decoder->format != FORMAT_RAW_GCR) return;
    unsigned ticks = idle_ticks < UINT16_MAX ? idle_ticks : UINT16_MAX;
    decoder->emit((uint8_t)with_raw_gap(decoder, decoder->bits, ticks));
}
