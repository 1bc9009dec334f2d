// The cell shifter: a state machine, fed from a ring by an interrupt.
#include "chip.h"
#include "pio.h"

// A cell is as many steps as a tick has cycles, so the divisor is the cell time in ticks.
static const uint16_t program[] = {
    OUT(PINS, 1) | DELAY(CYCLES_PER_TICK / 4 - 1),
    MOV(PINS, ZEROS) | DELAY(CYCLES_PER_TICK * 3 / 4 - 1),
};

static volatile struct {
    unsigned put, taken;
    uint16_t words[HAL_CELL_WORDS];
} ring;

void cells_start(void) {
    machine_claim_pin(PIO1, SM_CELLS, PIN_CELLS, false);
    REG_SET(PADS_GPIO(PIN_CELLS)) = PAD_INPUT_ENABLE;
    machine_load(&(struct machine){
        .pio = PIO1, .sm = SM_CELLS, .origin = CELLS_AT, PROGRAM(program), .divisor = 1,
        .pinctrl = SM_OUT_PIN(PIN_CELLS),
    });
    hal_cells_reset(2 * TICKS_PER_US, PULSE_LOW);
}

void hal_cells_reset(unsigned cell_ticks, enum pulse_polarity polarity) {
    uint32_t interrupts = interrupts_block();
    ring.taken = ring.put;
    interrupts_restore(interrupts);

    machine_stop(PIO1, SM_CELLS);
    machine_restart(PIO1, SM_CELLS);
    REG(SM_SHIFTCTRL(PIO1, SM_CELLS)) = 0; // under autopull, PULL may do nothing
    while (!(REG(PIO_FSTAT(PIO1)) & PIO_TXEMPTY(SM_CELLS)))
        machine_execute(PIO1, SM_CELLS, PULL_IF_ANY);
    machine_execute(PIO1, SM_CELLS, MOV(PINS, ZEROS));
    machine_execute(PIO1, SM_CELLS, JMP(ALWAYS, CELLS_AT));
    machine_restart(PIO1, SM_CELLS);

    REG(SM_SHIFTCTRL(PIO1, SM_CELLS)) = SM_AUTOPULL(16);
    REG(SM_CLKDIV(PIO1, SM_CELLS)) = SM_CLKDIV_INT(cell_ticks);
    REG(GPIO_CTRL(PIN_CELLS)) = GPIO_FUNC_PIO1 | (polarity == PULSE_LOW ? GPIO_OUTOVER_INVERT : 0);
    machine_run(PIO1, SM_CELLS);
}

void hal_cells_retime(unsigned cell_ticks_x256) {
    REG(SM_CLKDIV(PIO1, SM_CELLS)) = SM_CLKDIV_X256(cell_ticks_x256);
}

void cells_feed(void) {
    unsigned taken = ring.taken, put = ring.put;
    while (taken != put && !(REG(PIO_FSTAT(PIO1)) & PIO_TXFULL(SM_CELLS)))
        REG(PIO_TXF(PIO1, SM_CELLS)) = (uint32_t)ring.words[taken++ % HAL_CELL_WORDS] << 16;
    ring.taken = taken;
    if (taken == put) REG_CLEAR(PIO_IRQ0_INTE(PIO1)) = PIO_INT_TXNFULL(SM_CELLS);
}

void hal_cells_put(uint16_t cells) {
    unsigned put = ring.put;
    if (put == ring.taken && !(REG(PIO_FSTAT(PIO1)) & PIO_TXFULL(SM_CELLS))) {
        REG(PIO_TXF(PIO1, SM_CELLS)) = (uint32_t)cells << 16;
    } else if (put - ring.taken < HAL_CELL_WORDS) {
        ring.words[put % HAL_CELL_WORDS] = cells;
        ring.put = put + 1;
        REG_SET(PIO_IRQ0_INTE(PIO1)) = PIO_INT_TXNFULL(SM_CELLS);
    }
}

unsigned hal_cells_waiting(void) {
    uint32_t interrupts = interrupts_block();
    unsigned waiting = ring.put - ring.taken + PIO_TX_LEVEL(REG(PIO_FLEVEL(PIO1)), SM_CELLS);
    interrupts_restore(interrupts);
    return waiting;
}
