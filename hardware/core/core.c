#include "core.h"

#include "gcr.h"
#include "wr_filter.h"

// Unrolled, so that the linker turns the table into direct calls and drops those that are NULL.
#define CALL_UNITS(callback, arguments) \
    _Pragma("GCC unroll CORE_UNITS") for (unsigned i = 0; i < CORE_UNITS; i++) \
        if (core_units[i]->callback) core_units[i]->callback arguments

enum {
    INTERVAL_BATCH = 32,
    // At most this much of each input is taken per poll, so that none can starve the player.
    BATCHES_PER_POLL = 8,
    SYMBOLS_PER_POLL = 32,

    LED_PERIOD_US = 4000,
    ACTIVITY_US = 40000,
    HEARTBEAT_MASK_US = (1 << 21) - 1, // about two seconds
};

static const struct mode *mode;
static uint32_t led_due_us, activity_ends_us;
static bool active;
static uint8_t last_pins = LINES_ALL;

const struct mode *core_mode(void) { return mode; }

void core_enter(const struct mode *next) {
    if (mode) mode->leave();
    mode = next;
    mode->enter();
}

void core_start(void) {
    gcr_start();
    led_due_us = hal_now_us();
    CALL_UNITS(start, ());
    core_enter(core_modes[0]);
}

uint8_t core_urgent(uint8_t pins) {
#pragma GCC unroll CORE_UNITS
    for (unsigned i = 0; i < CORE_UNITS; i++)
        if (core_units[i]->urgent) pins = core_units[i]->urgent(pins);
    return pins;
}

static void hand_out_intervals(const uint16_t *intervals, unsigned count) {
    if (count == 0) return;
    CALL_UNITS(wr_captured, (intervals, count));
}

static void release_last_edge(void) {
    uint16_t interval;
    if (wr_filter_release(&interval)) hand_out_intervals(&interval, 1);
}

static void hand_out_change(const struct line_change *change) {
    release_last_edge();
    if ((change->pins ^ last_pins) & (LINE_NOT_ENBL | LINE_NOT_WRREQ)) wr_filter_restart();
    last_pins = change->pins;
    CALL_UNITS(lines_changed, (change));
}

static void poll_port(void) {
    for (unsigned batch = 0; batch < BATCHES_PER_POLL; batch++) {
        uint16_t intervals[INTERVAL_BATCH];
        struct line_change change;
        unsigned count = hal_wr_read(intervals, INTERVAL_BATCH);
        if (count > 0)
            hand_out_intervals(intervals, wr_filter(intervals, count));
        else if (batch == 0)
            release_last_edge(); // there has been none for a whole poll
        if (hal_lines_next(&change))
            hand_out_change(&change);
        else if (count < INTERVAL_BATCH)
            return;
    }
}

static void receive(unsigned symbol) {
    for (const struct mode *const *other = core_modes; *other; other++) {
        if (*other != mode && (*other)->claims && (*other)->claims(symbol)) {
            core_enter(*other);
            return;
        }
    }
    mode->received(symbol);
}

void core_show_activity(void) {
    if (active) return; // let each blink end, so that steady work flickers
    active = true;
    activity_ends_us = hal_now_us() + 2 * ACTIVITY_US;
}

// Lit while the motor runs, and blinking with activity. An idle board winks to show that it lives.
static void update_led(uint32_t now_us) {
    active = active && !time_reached(now_us, activity_ends_us);
    bool blink = active && !time_reached(now_us, activity_ends_us - ACTIVITY_US);
    bool heartbeat = (now_us & HEARTBEAT_MASK_US) < ACTIVITY_US;
    hal_led(drive_state()->motor_on ? !blink : blink || heartbeat);
    led_due_us = now_us + LED_PERIOD_US;
}

void core_poll(void) {
    // The port comes first: a write must be reported before the answer to any later command.
    poll_port();
    for (unsigned i = 0; i < SYMBOLS_PER_POLL; i++) {
        int symbol = hal_uart_get();
        if (symbol == UART_NOTHING) break;
        receive((unsigned)symbol);
    }

    uint32_t now_us = hal_now_us();
    mode->poll(now_us);
    CALL_UNITS(poll, (now_us));
    if (time_reached(now_us, led_due_us)) update_led(now_us);
}
