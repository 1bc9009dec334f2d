// The firmware's main loop, which joins the computer's port to the host's line:
//
//   computer == port/ == the devices of devices.h == store/ == link/ == modes.c == host
//
// Everything but the urgent handlers runs in this loop, so it needs no locks.
#ifndef CORE_H
#define CORE_H

#include "hal.h"

// For the board: core_start once, then core_poll at least every HAL_POLL_US while it is idle, and
// core_urgent for each change of the lines.
void core_start(void);
void core_poll(void);
uint8_t core_urgent(uint8_t pins);

#endif
