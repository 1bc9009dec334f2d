// Hard disks whose blocks are on the host. docs/reference/buffered-mode.md has the messages.
//
//   chain.c  selects a disk     dcd.c          carries commands and replies
//   hd20.c   runs the commands  hd20_blocks.c  fetches and stores blocks
#ifndef HD20_H
#define HD20_H

#include "core.h"
#include "link.h"

extern const struct unit hd20_unit;
extern const struct service hd20_service;

#endif
