// The Apple II 5.25" drive, in buffered mode. The board is one only while a host has asked for it.
//
//   disk2.c    messages, disks, write protect    stepper.c  where the head is
//   surface.c  what passes under the head        write.c    follows a write
//   header.c   notes which sector has just passed
#ifndef DISK2_H
#define DISK2_H

#include "port/owner.h"

extern const struct device disk2_device;

#endif
