#include "bitstream.h"

#include "drive.h"
#include "port/player.h"
#include "sectors.h"

enum { LEAD_US = 256, CELL_US = 2 };
enum { UNCOUNTED_CELLS = 13 }; // on average, between the encoder and RD but not in the queue

static struct track_ref playing;
static uint32_t turn = 76000; // cells, of the last track played
static uint32_t cell;         // the next to be queued or written
static unsigned sync_phase;

static void advance(uint32_t cells) {
    cell += cells;
    if (cell >= turn) cell -= turn;
}

// From here to the end of the byte, or of the turn.
static unsigned cells_in_byte(void) {
    unsigned cells = 8 - cell % 8;
    return cells < turn - cell ? cells : turn - cell;
}

// Stop, and go back to where the head was some time ago.
static void rewind_to_head(uint32_t ago_us) {
    uint32_t cells = (player_queued_us() + ago_us) / CELL_US + UNCOUNTED_CELLS;
    if (cells < turn) advance(turn - cells);
    player_stop();
}

static void change_to(struct track *track) {
    playing = track_ref(track);
    if (track && !track_complete(track)) cell = 0; // the line is faster than the disk
    if (!track || track->length == turn) return;
    cell = (cell / 2) * (track->length / 2) / (turn / 4); // scaled to stay within 32 bits
    turn = track->length;
    advance(0);
}

void bitstream_play(struct track *track) {
    if (track != playing.track || track != track_held(playing)) {
        rewind_to_head(0);
        change_to(track);
    }
    while (player_queued_us() < LEAD_US) {
        unsigned count = 8;
        if (track && track->present >> cell / (8 * RAW_RECORD) & 1) {
            count = cells_in_byte();
            player_put_bits(track->bytes[cell / 8] >> (8 - cell % 8 - count), count);
        } else {
            player_put(sectors_sync_byte(&sync_phase));
        }
        advance(count);
    }
}

uint32_t bitstream_interrupt(struct track *track) {
    rewind_to_head(hal_now_us() - drive_state()->event_at_us);
    change_to(track);
    return cell;
}

void bitstream_write(struct track *track, uint8_t payload) {
    unsigned left = 7; // the cells follow the first zero
    while (left > 0 && payload >> left & 1) left--;
    while (left > 0) {
        unsigned count = cells_in_byte();
        if (count > left) count = left;
        left -= count;
        if (track) {
            unsigned shift = 8 - cell % 8 - count, mask = ((1u << count) - 1) << shift;
            uint8_t *byte = &track->bytes[cell / 8];
            *byte = (uint8_t)((*byte & ~mask) | ((unsigned)payload >> left << shift & mask));
        }
        advance(count);
    }
}
