// Follows a write as it happens: keeps it for the host, and brings our own copy of the track up to
// date, so that the computer can read it back without waiting for the host.
#ifndef CAPTURE_H
#define CAPTURE_H

#include <stdbool.h>
#include <stdint.h>

#include "port/format.h"

// Returns false if nothing of the write is kept, because it is not wanted or there is no room.
bool capture_begin(uint64_t disk, enum format format, bool wanted);
void capture_byte(uint8_t byte);
void capture_end(bool complete);

// A track is spoiled when a write to it could not be kept. It must then stay unreadable until it
// is formatted, for the computer has no other way to learn of the loss.
bool capture_spoiled(unsigned cylinder, unsigned head);
void capture_forget_spoiled(void);

#endif
