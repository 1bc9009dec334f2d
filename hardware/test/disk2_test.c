// Random messages and lines for the Disk II, under the sanitizers. Whatever they are, the
// write-protect pin stays off outside the mode, and an enabled drive never falls silent.
#include <assert.h>
#include <stdlib.h>

#include "board.h"
#include "disk2/disk2.h"
#include "link/link.h"
#include "mac/floppy.h"
#include "modes.h"
#include "store/kept.h"
#include "store/tracks.h"

enum { CONFIGURE = 0x60, INSERT, EJECT, TRACK, RECORD, SAVED, FLOPPY_CONFIGURE = 0x20 };
enum { BATCH = 1024, ROUNDS = 6000, LONGEST_SILENCE_TICKS = 300 * TICKS_PER_US };

static uint8_t pins = LINE_NOT_WRREQ;
static unsigned silence, longest_silence, protect_ticks;

static unsigned below(unsigned limit) { return (unsigned)rand() % limit; }

static void run(unsigned batches) {
    while (batches--) {
        uint8_t in[2 * BATCH], out[BATCH];
        for (unsigned tick = 0; tick < BATCH; tick++) {
            if (tick % 32 == 0 && below(4)) pins ^= BOARD_WR;
            in[2 * tick] = pins;
            in[2 * tick + 1] = 1;
        }
        board_run(in, out, BATCH);
        for (unsigned tick = 0; tick < BATCH; tick++) {
            silence = out[tick] & BOARD_OUT_RD ? 0 : silence + 1;
            if (silence > longest_silence) longest_silence = silence;
            protect_ticks += !!(out[tick] & BOARD_OUT_PROTECT);
        }
    }
}

static void send(uint8_t type, const uint8_t *payload, unsigned size) {
    disk2_device.service->received(type, payload, size);
}

static void insert(bool locked) {
    uint8_t payload[171] = {1, [8] = locked ? 2 : 0, [9] = (uint8_t)below(48)};
    for (unsigned i = 10; i < sizeof payload; i++) payload[i] = below(8) ? (uint8_t)below(2) : (uint8_t)below(256);
    payload[170] = (uint8_t)below(256); // the time of a turn, which a host may leave out
    send(INSERT, payload, sizeof payload - below(2));
}

// Short tracks come round often, and most of their gaps lie within them.
static void send_track(void) {
    uint8_t payload[FRAME_MAX_PAYLOAD], slot = (uint8_t)below(TRACK_SLOTS + 1), records = (uint8_t)(1 + below(below(4) ? 2 : 25));
    for (unsigned i = 0; i < sizeof payload; i++) payload[i] = (uint8_t)below(i % 2 ? 256 : 3);
    payload[0] = slot;
    payload[1] = 0;
    payload[2] = (uint8_t)below(2);
    payload[3] = FORMAT_RAW_GCR;
    payload[4] = records;
    put_u32(payload + 5, records * 8 * RAW_RECORD - below(4000));
    put_u32(payload + 9, UINT32_MAX);
    send(TRACK, payload, below(100));
    put_u32(payload + 2, UINT32_MAX);
    for (payload[1] = 0; payload[1] < records; payload[1]++)
        if (below(10)) send(RECORD, payload, 6 + RAW_RECORD);
}

static void expect_pin_off(void) {
    pins = LINE_NOT_WRREQ | LINE_CA1;
    insert(true);
    protect_ticks = 0;
    run(100);
    assert(protect_ticks == 0);
}

int main(void) {
    board_start();
    modes_receive(frame_hello[0]); // no command of stream mode
    expect_pin_off();

    send(CONFIGURE, NULL, 0);
    insert(false);
    unsigned rounds_with_writes = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        static const uint8_t saved[12] = {1, [8] = 0xFF, 0xFF, 0xFF, 0xFF};
        unsigned choice = below(200);
        if (choice == 0) send(EJECT, NULL, 0);
        if (choice == 1 || choice == 2) insert(!below(4));
        if (choice == 3) send(SAVED, saved, sizeof saved);
        if (choice >= 160) send_track();
        if (choice % 2) pins ^= (uint8_t)(below(2) ? LINE_NOT_WRREQ : 1 << below(7));
        run(1 + below(6));
        rounds_with_writes += !kept_empty();
    }
    assert(rounds_with_writes > 0 && protect_ticks > 0 && longest_silence < LONGEST_SILENCE_TICKS);

    static const uint8_t superdrive = 0xC3;
    floppy_service.received(FLOPPY_CONFIGURE, &superdrive, 1);
    expect_pin_off();
    return EXIT_SUCCESS;
}
