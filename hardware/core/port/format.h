// How bytes on the host's line stand for cells on the disk, in either direction.
#ifndef FORMAT_H
#define FORMAT_H

enum format { FORMAT_AUTO_GCR, FORMAT_RAW_GCR, FORMAT_AUTO_MFM };

#endif
