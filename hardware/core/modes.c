#include "modes.h"

#include "link/link.h"
#include "mac/stream.h"
#include "port/owner.h"

enum {
    QUIET_US = 5000,
    SYMBOLS_PER_POLL = 32, // so that the host cannot starve the player
    BYTES_PER_POLL = 12,   // keeps a poll short, and is still three times the line's rate
    UART_LEAD = 32,        // more would only make acknowledgements stale
};

static bool buffered;

static struct {
    bool any;
    unsigned symbol;
    uint32_t at_us;
} last;

static unsigned hello_matched;
static bool break_counts; // in a session, one within a frame is only noise

// Note a symbol, and tell whether the line was quiet before it.
static bool note(unsigned symbol) {
    uint32_t now_us = hal_now_us();
    bool quiet = !last.any || now_us - last.at_us >= QUIET_US;
    last.any = true;
    last.symbol = symbol;
    last.at_us = now_us;
    return quiet;
}

static bool begins_buffered_mode(unsigned symbol) {
    bool first = !last.any, quiet = note(symbol);

    // After a restart the host may still be sending frames, which must not be taken for commands.
    if (first && symbol != UART_BREAK && !stream_is_command(symbol)) return true;

    // A hello counts only after a pause, because a sector may hold the same bytes.
    if (quiet)
        hello_matched = symbol == frame_hello[0];
    else
        hello_matched = hello_matched && symbol == frame_hello[hello_matched] ? hello_matched + 1 : 0;
    if (hello_matched < FRAME_HELLO_SIZE) return false;
    hello_matched = 0;
    link_greet();
    return true;
}

static bool ends_buffered_mode(unsigned symbol) {
    bool after_break = last.symbol == UART_BREAK && break_counts;
    bool between_frames = last.symbol == frame_hello[0], quiet = note(symbol);
    break_counts = after_break || between_frames || quiet || !link_in_session();
    return (after_break || (quiet && !link_in_session())) && stream_is_command(symbol);
}

void modes_start(void) { stream_begin(UART_BREAK); }

// The Macintosh drive's motor and cylinder carry over from one mode to the other.
void modes_receive(unsigned symbol) {
    if (buffered && ends_buffered_mode(symbol)) {
        buffered = false;
        port_claim(SETUP_MACINTOSH);
        link_close();
        stream_begin(symbol);
    } else if (buffered) {
        if (symbol != UART_BREAK) link_receive((uint8_t)symbol);
    } else if (begins_buffered_mode(symbol)) {
        buffered = true;
        stream_stop();
        link_open();
    } else {
        stream_receive(symbol);
    }
}

void modes_listen(void) {
    int symbol;
    for (unsigned i = 0; i < SYMBOLS_PER_POLL && (symbol = hal_uart_get()) != UART_NOTHING; i++)
        modes_receive((unsigned)symbol);
}

void modes_poll(uint32_t now_us) {
    if (!buffered)
        stream_poll(now_us);
    else if (link_poll(now_us) && HAL_UART_SYMBOLS - hal_uart_room() <= UART_LEAD)
        for (unsigned i = 0; i < BYTES_PER_POLL && link_sending(); i++) hal_uart_put(link_next_byte());
}
