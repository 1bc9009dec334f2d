// A Macintosh times a 400K drive twice, 400 ms apart, and the 64K ROM crashes if it gets the same
// speed. That must hold whenever it starts.
#include <assert.h>
#include <stdlib.h>

#include "board.h"
#include "mac/spindle.h"

enum { STEP_US = 8, PULSES = 60, PAUSE_US = 400000, NOMINAL_TURN_US = 60000000 / 394 };
enum { RESOLUTION_US = NOMINAL_TURN_US / 4500 }; // of the ROM's figure for speed

static uint32_t now_us;

static bool pulse_begins(bool watched) {
    now_us += STEP_US;
    return spindle_advance(now_us, 0, watched) && spindle_level();
}

static void pass(uint32_t us, bool watched) {
    for (uint32_t i = 0; i < us / STEP_US; i++) pulse_begins(watched);
}

static int time_a_turn(void) {
    while (!pulse_begins(true)) {}
    uint32_t start_us = now_us;
    for (unsigned pulses = 0; pulses < PULSES;) pulses += pulse_begins(true);
    int turn_us = (int)(now_us - start_us);
    assert(abs(turn_us - NOMINAL_TURN_US) < NOMINAL_TURN_US * 6 / 1000);
    return turn_us;
}

int main(void) {
    board_start();
    spindle_select(SPINDLE_TACH);
    for (uint32_t wait_us = 10000; wait_us < 1100000; wait_us += 20000) {
        for (unsigned stays_addressed = 0; stays_addressed < 2; stays_addressed++) {
            pass(wait_us, false);
            int first = time_a_turn();
            pass(PAUSE_US, stays_addressed);
            assert(abs(time_a_turn() - first) > 4 * RESOLUTION_US);
        }
    }
    return EXIT_SUCCESS;
}
