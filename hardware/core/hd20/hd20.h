// The Hard Disk 20, whose blocks are on the host. docs/reference/buffered-mode.md has the messages.
//
//   chain.c  selects a disk     dcd.c  carries commands and replies     hd20.c  runs the commands
#ifndef HD20_H
#define HD20_H

#include "port/owner.h"

extern const struct device hd20_device;

#endif
