// Notes the address fields that pass the Disk II's head, whether read or written. A sector image
// has no other way to know which sector a write is for. Times are in ticks.
#ifndef DISK2_HEADER_H
#define DISK2_HEADER_H

#include <stdint.h>

// The low count cells (8 at most), highest first, which have passed by that time.
void header_watch(unsigned cells, unsigned count, uint32_t time);
void header_forget(void);

// The sector of a sound address field of this track that passed just before a time, or NO_SECTOR.
uint8_t header_before(uint32_t time, unsigned track);

#endif
