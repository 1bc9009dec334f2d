// The desktop board's cell shifter.
#include "hal.h"
#include "parts.h"

static struct {
    unsigned cell_ticks_x256, fraction; // the second is how late the next cell should really be
    bool pulse_high;
    uint16_t ring[HAL_CELL_WORDS];
    unsigned put, taken;

    uint16_t word;
    unsigned cells_left;
    uint64_t next_cell_at, pulse_ends_at;
} shifter = {.cell_ticks_x256 = 256 * 2 * TICKS_PER_US};

void hal_cells_reset(unsigned cell_ticks, enum pulse_polarity polarity) {
    shifter.cell_ticks_x256 = 256 * cell_ticks;
    shifter.fraction = 0;
    shifter.pulse_high = polarity == PULSE_HIGH;
    shifter.taken = shifter.put;
    shifter.cells_left = 0;
    shifter.next_cell_at = shifter.pulse_ends_at = board_now;
}

void hal_cells_retime(unsigned cell_ticks_x256) { shifter.cell_ticks_x256 = cell_ticks_x256; }

unsigned hal_cells_waiting(void) { return shifter.put - shifter.taken; }

static void begin_word_if_idle(void) {
    if (shifter.cells_left > 0 || board_now < shifter.next_cell_at || hal_cells_waiting() == 0)
        return;
    shifter.word = shifter.ring[shifter.taken++ % HAL_CELL_WORDS];
    shifter.cells_left = 16;
}

void hal_cells_put(uint16_t cells) {
    if (hal_cells_waiting() < HAL_CELL_WORDS) shifter.ring[shifter.put++ % HAL_CELL_WORDS] = cells;
    begin_word_if_idle();
}

bool shifter_level(void) { return (board_now < shifter.pulse_ends_at) == shifter.pulse_high; }

uint64_t shifter_advance(void) {
    begin_word_if_idle();
    if (shifter.cells_left > 0 && board_now >= shifter.next_cell_at) {
        unsigned ticks_x256 = shifter.fraction + shifter.cell_ticks_x256;
        if (shifter.word >> --shifter.cells_left & 1)
            shifter.pulse_ends_at = board_now + shifter.cell_ticks_x256 / 256 / 4;
        shifter.next_cell_at = board_now + ticks_x256 / 256;
        shifter.fraction = ticks_x256 % 256;
    }
    if (board_now < shifter.pulse_ends_at) return shifter.pulse_ends_at;
    return board_now < shifter.next_cell_at ? shifter.next_cell_at : NEVER;
}
