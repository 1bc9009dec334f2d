// Random lines and serial bytes, under the sanitizers. Afterwards the board must still answer.
#include <assert.h>
#include <stdlib.h>

#include "board.h"
#include "mac/drive.h"

enum { IDLE = LINE_NOT_ENBL | LINE_NOT_WRREQ, FRAME_TICKS = 80, ROUNDS = 60000 };

static uint32_t seed = 1;

static unsigned random_below(unsigned limit) {
    seed = seed * 1664525 + 1013904223;
    return (seed >> 8) % limit;
}

static uint8_t pins = IDLE;
static unsigned ticks_sending;

// Holds the host's line to the ten bits of frame, low bit first. WR toggles every wr_period ticks.
static void run_frame(unsigned frame, unsigned wr_period) {
    uint8_t in[2 * FRAME_TICKS], out[FRAME_TICKS];
    for (unsigned tick = 0; tick < FRAME_TICKS; tick++) {
        if (wr_period && tick % wr_period == 0) pins ^= BOARD_WR;
        in[2 * tick] = pins;
        in[2 * tick + 1] = frame >> tick / TICKS_PER_US & 1;
    }
    board_run(in, out, FRAME_TICKS);
    for (unsigned tick = 0; tick < FRAME_TICKS; tick++) ticks_sending += !(out[tick] & BOARD_OUT_UART);
}

static unsigned frame_of(unsigned byte) { return 0x200 | byte << 1; }

static void idle(unsigned frames) {
    while (frames--) run_frame(0x3FF, 0);
}

static unsigned random_frame(void) {
    static const uint8_t likely[] = {0xC1, 0xC3, 0xD1, 0xD3, 0xE0, 0xE1, 0xE4, 0xD5, 0xAA, 0xAD, 0xFB};
    unsigned kind = random_below(100);
    if (kind == 0) return 0;
    if (kind < 10) return frame_of(likely[random_below(sizeof likely)]);
    return kind < 60 ? frame_of(random_below(0xC0)) : 0x3FF;
}

int main(void) {
    unsigned writing_rounds = 0;
    board_start();
    for (unsigned round = 0; round < ROUNDS; round++) {
        pins ^= (uint8_t)(1 << random_below(7));
        unsigned wr_period = random_below(40);
        for (unsigned frames = random_below(8); frames > 0; frames--) run_frame(random_frame(), wr_period);
        writing_rounds += drive_state()->writing;
    }
    assert(writing_rounds > 0);

    pins = IDLE;
    idle(2000);
    run_frame(0, 0);
    idle(10);
    assert(!drive_state()->writing);
    ticks_sending = 0;
    run_frame(frame_of(0xE0), 0);
    idle(10);
    assert(ticks_sending == 7 * TICKS_PER_US); // the start bit and the six zeros of 0x84
    return EXIT_SUCCESS;
}
