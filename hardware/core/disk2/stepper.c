#include "stepper.h"

#include "hal.h"

// Software switches one phase at a time, and the patterns on the way must not move the head.
enum { PULL_US = 400 };

// The quarter track, modulo 8, to which each pattern pulls. Opposite phases cancel.
enum { NO_PULL = 8 };
static const uint8_t pulls_to[16] = {
    NO_PULL, 0, 2, 1, 4, NO_PULL, 3, 2, 6, 7, NO_PULL, 0, 5, 6, 4, NO_PULL,
};

static unsigned quarter, pattern;
static uint32_t due_us;
static bool pulling;

void stepper_set_phases(unsigned phases, uint32_t at_us) {
    if (phases == pattern) return;
    pattern = phases;
    pulling = pulls_to[phases] != NO_PULL;
    due_us = at_us + PULL_US;
}

bool stepper_advance(uint32_t now_us) {
    if (!pulling || !time_reached(now_us, due_us)) return false;
    pulling = false;
    unsigned from = quarter, inward = (pulls_to[pattern] - from) % 8, outward = 8 - inward;
    if (inward < outward) quarter = from + inward < QUARTER_TRACKS ? from + inward : QUARTER_TRACKS - 1;
    if (outward < inward) quarter = from > outward ? from - outward : 0;
    return quarter != from;
}

unsigned stepper_quarter(void) { return quarter; }
