// The LED is lit while a motor runs, and blinks with activity. An idle board winks to show that it lives.
#ifndef LED_H
#define LED_H

#include <stdbool.h>
#include <stdint.h>

void led_show_motor(bool on);
void led_show_activity(void);

void led_start(void);
void led_poll(uint32_t now_us);

#endif
