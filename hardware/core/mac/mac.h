// The Macintosh floppy drive, in both modes.
//
//   drive.c    registers, commands and writes   spindle.c     tach and INDEX
//   stream.c   stream mode                      stream_gap.c  gap bytes between its MFM streams
//   floppy.c   buffered mode                    capture.c     keeps a write and updates its track
//   sectors.c  plays tracks of sectors          bitstream.c   plays and rewrites tracks of cells
#ifndef MAC_H
#define MAC_H

#include "port/owner.h"

extern const struct device mac_device;

#endif
