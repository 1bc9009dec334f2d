#include "drive_service.h"

#include <stddef.h>
#include <string.h>

#include "kept.h"
#include "tracks.h"

void service_begin(struct drive_session *session) {
    *session = (struct drive_session){0};
    kept_withhold();
}

unsigned service_receive(uint8_t type, const uint8_t *payload, unsigned size) {
    type %= 32;
    if (type == RECORD) tracks_store(payload, size);
    if (type == SAVED && size >= 12) kept_forget(get_u64(payload), get_u32(payload + 8));
    return type;
}

uint8_t *service_reserve_state(enum service_number service, const struct drive_session *session) {
    uint8_t *payload = link_reserve();
    if (!payload) return NULL;
    if (kept_piece_due())
        link_send((uint8_t)(service << 5 | WRITE), kept_take_piece(payload, session->swaps_asked));
    else if (tracks_lack_due())
        link_send((uint8_t)(service << 5 | LACK), tracks_take_lack(payload));
    else
        return payload;
    return NULL;
}

bool service_finish_state(struct drive_session *session, uint8_t *payload, unsigned foreign_writes) {
    payload[3] = TRACK_SLOTS;
    payload[4] = session->swaps;
    payload[5] = (uint8_t)foreign_writes;
    payload[6] = session->missed;
    if (!memcmp(payload, session->state, STATE_SIZE)) return false;
    memcpy(session->state, payload, STATE_SIZE);
    return true;
}
