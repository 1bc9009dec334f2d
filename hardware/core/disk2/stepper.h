// The Disk II's head, which four magnets pull to and fro.
#ifndef DISK2_STEPPER_H
#define DISK2_STEPPER_H

#include <stdbool.h>
#include <stdint.h>

enum { QUARTER_TRACKS = 160 };

// Bit n is phase n. Give none while the drive is not enabled.
void stepper_set_phases(unsigned phases, uint32_t at_us);

// Returns true if the head has moved.
bool stepper_advance(uint32_t now_us);

unsigned stepper_quarter(void);

#endif
