#include "led.h"

#include "hal.h"

enum { PERIOD_US = 4000, ACTIVITY_US = 40000 };
enum { HEARTBEAT_MASK_US = (1 << 21) - 1 }; // about two seconds

static uint32_t due_us, activity_ends_us;
static bool motor_on, active;

void led_start(void) { due_us = hal_now_us(); }

void led_show_motor(bool on) { motor_on = on; }

void led_show_activity(void) {
    if (active) return; // let each blink end, so that steady work flickers
    active = true;
    activity_ends_us = hal_now_us() + 2 * ACTIVITY_US;
}

void led_poll(uint32_t now_us) {
    if (!time_reached(now_us, due_us)) return;
    active = active && !time_reached(now_us, activity_ends_us);
    bool blink = active && !time_reached(now_us, activity_ends_us - ACTIVITY_US);
    bool heartbeat = (now_us & HEARTBEAT_MASK_US) < ACTIVITY_US;
    hal_led(motor_on ? !blink : blink || heartbeat);
    due_us = now_us + PERIOD_US;
}
