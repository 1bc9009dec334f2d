// The host's serial line. It is made of state machines because the emulator does not model the
// chip's own UART at pin level, and what ships should be what is tested.
#include "chip.h"
#include "pio.h"

enum { RX_STEPS_PER_BIT = 16, TX_STEPS_PER_BIT = 32 };

// Takes nine bits, so that the stop bit tells a break from a zero.
static const uint16_t rx_program[] = {
    WAIT_GPIO(1, PIN_UART_RX),
    WAIT_GPIO(0, PIN_UART_RX) | DELAY(RX_STEPS_PER_BIT / 2 - 2),
    JMP(PIN_HIGH, UART_RX_AT), // only a glitch
    SET(X, 7) | DELAY(RX_STEPS_PER_BIT - 2),
    IN(PINS, 1),
    JMP(X_DECREMENT, UART_RX_AT + 4) | DELAY(RX_STEPS_PER_BIT - 2),
    IN(PINS, 1),
};
enum { RX_FRAME_BITS = 9, RX_STOP_BIT = 0x100 };

// A word holds one less than the number of bits to send, in four bits, and then those bits.
static const uint16_t tx_program[] = {
    PULL_BLOCKING,
    OUT(X, 4),
    OUT(PINS, 1) | DELAY(TX_STEPS_PER_BIT - 2),
    JMP(X_DECREMENT, UART_TX_AT + 2),
};
#define TX_WORD(count, bits) (((bits) | 1u << ((count)-1)) << 4 | ((count)-1))

static _Alignas(RING_ITEMS * 2) volatile uint16_t received[RING_ITEMS];
static unsigned received_taken;
_Static_assert((int)RING_ITEMS == (int)HAL_UART_SYMBOLS, "hal.h promises this much buffer");

static volatile struct {
    unsigned put, taken;
    uint16_t symbols[HAL_UART_SYMBOLS];
} unsent;

void uart_start(void) {
    pin_make_output(PIN_NOT_CTS, true);

    pin_make_input(PIN_UART_RX, PAD_PULL_UP);
    machine_load(&(struct machine){
        .pio = PIO1, .sm = SM_UART_RX, .origin = UART_RX_AT, PROGRAM(rx_program),
        .divisor = CYCLES_PER_US / RX_STEPS_PER_BIT, .execctrl = SM_JMP_PIN(PIN_UART_RX),
        .shiftctrl = SM_IN_SHIFT_RIGHT | SM_AUTOPUSH(RX_FRAME_BITS),
        .pinctrl = SM_IN_BASE(PIN_UART_RX),
    });
    ring_start(DMA_UART_RX, SM_UART_RX, received, 1, RING_ITEMS_LOG2);
    machine_run(PIO1, SM_UART_RX);

    machine_claim_pin(PIO0, SM_UART_TX, PIN_UART_TX, true);
    machine_load(&(struct machine){
        .pio = PIO0, .sm = SM_UART_TX, .origin = UART_TX_AT, PROGRAM(tx_program),
        .divisor = CYCLES_PER_US / TX_STEPS_PER_BIT, .shiftctrl = SM_OUT_SHIFT_RIGHT,
        .pinctrl = SM_OUT_PIN(PIN_UART_TX),
    });
    machine_run(PIO0, SM_UART_TX);
}

int hal_uart_get(void) {
    while (received_taken != ring_position(DMA_UART_RX, RING_ITEMS)) {
        unsigned frame = received[received_taken] >> (16 - RX_FRAME_BITS);
        received_taken = (received_taken + 1) % RING_ITEMS;
        if (frame & RX_STOP_BIT) return frame & 0xFF;
        if (frame == 0) return UART_BREAK;
    }
    return UART_NOTHING;
}

static void send(unsigned symbol) {
    REG(PIO_TXF(PIO0, SM_UART_TX)) = symbol == UART_BREAK ? TX_WORD(16, 0) : TX_WORD(10, symbol << 1);
}

static bool can_send(void) { return !(REG(PIO_FSTAT(PIO0)) & PIO_TXFULL(SM_UART_TX)); }

void uart_feed(void) {
    unsigned taken = unsent.taken, put = unsent.put;
    while (taken != put && can_send()) send(unsent.symbols[taken++ % HAL_UART_SYMBOLS]);
    unsent.taken = taken;
    if (taken == put) REG_CLEAR(PIO_IRQ0_INTE(PIO0)) = PIO_INT_TXNFULL(SM_UART_TX);
}

unsigned hal_uart_room(void) { return HAL_UART_SYMBOLS - (unsent.put - unsent.taken); }

void hal_uart_put(unsigned symbol) {
    unsigned put = unsent.put;
    if (put == unsent.taken && can_send()) {
        send(symbol);
    } else if (hal_uart_room() > 0) {
        unsent.symbols[put % HAL_UART_SYMBOLS] = (uint16_t)symbol;
        unsent.put = put + 1;
        REG_SET(PIO_IRQ0_INTE(PIO0)) = PIO_INT_TXNFULL(SM_UART_TX);
    }
}

void hal_uart_cts(bool asserted) { pin_set(PIN_NOT_CTS, !asserted); }
