// Stream mode's way to the player. Between one MFM stream and the next it plays gap bytes, with no
// seam, since a SWIM that is searching for a mark may take silence for an error. The host cannot do
// that: it needs a break before every header.
#ifndef STREAM_GAP_H
#define STREAM_GAP_H

#include <stdbool.h>
#include <stdint.h>

#include "port/format.h"

void gap_start_stream(enum format format);
void gap_put_stream(uint8_t byte);
void gap_cut_stream(void);
void gap_stream_ran_dry(void);

// Whether gap bytes must take over now, if the stream has no more.
bool gap_due(void);

void gap_fill(uint32_t now_us);
void gap_stop(void);

#endif
