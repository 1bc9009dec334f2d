// What the services of the two floppy drives have in common.
#ifndef DRIVE_SERVICE_H
#define DRIVE_SERVICE_H

#include "link/link.h"

// Message types, within a service's 32.
enum { CONFIGURE, INSERT, EJECT, TRACK, RECORD, SAVED, STATE = 0x10, LACK, WRITE };

enum { STATE_SIZE = 7 };

struct drive_session {
    uint8_t swaps_asked, swaps, missed;
    uint8_t state[STATE_SIZE]; // as last sent
};

void service_begin(struct drive_session *session);

// Deals with Record and Saved, and returns the message's type within its service.
unsigned service_receive(uint8_t type, const uint8_t *payload, unsigned size);

// Returns where to build a State. It is NULL if the link has no room, or if a Write or a Lack was
// due, which this has then sent instead.
uint8_t *service_reserve_state(enum service_number service, const struct drive_session *session);

// Fills in what follows a State's first three bytes, and returns whether it must be sent.
bool service_finish_state(struct drive_session *session, uint8_t *payload, unsigned foreign_writes);

#endif
