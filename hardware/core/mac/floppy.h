// The Macintosh drive in buffered mode: the service that talks with the host, and the rules for
// !READY and for what plays.
#ifndef FLOPPY_H
#define FLOPPY_H

#include "link/link.h"

extern const struct service floppy_service;

void floppy_lines_changed(void); // once the drive has seen the change
void floppy_stop(void);          // playing, and any write

#endif
