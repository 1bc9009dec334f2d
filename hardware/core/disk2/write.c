#include "write.h"

#include <stddef.h>

#include "hal.h"
#include "led.h"
#include "port/recorder.h"
#include "store/kept.h"
#include "surface.h"

enum { CELL_TICKS_X16 = 502 }; // four cycles of an Apple II, 3.92 us

static struct recorder recorder;

static struct {
    bool kept;
    uint64_t disk;
    unsigned track;
} write;

bool disk2_write_requested(void) { return recorder.requested; }
bool disk2_write_under_way(void) { return recorder.under_way; }

static void emit(uint8_t payload) {
    kept_add(payload);
    surface_write(payload);
}

void disk2_write_request(uint64_t disk, unsigned track, uint32_t at_us) {
    write.disk = disk;
    write.track = track;
    recorder_request(&recorder, at_us);
    decoder_start(&recorder.decoder, FORMAT_RAW_GCR, CELL_TICKS_X16, emit);
}

static void begin(void) {
    uint8_t cylinder = (uint8_t)(write.track / 2), head = write.track % 2;
    // The slots may be the next disk's already.
    struct track *track = kept_owns(write.disk) ? track_find(cylinder, head) : NULL;
    struct write_place place = surface_begin_write(track, write.track, recorder.requested_at_us);
    write.kept = kept_begin((struct write){
        .disk = write.disk,
        .cell = place.cell,
        .cylinder = cylinder,
        .head = head,
        .format = FORMAT_RAW_GCR,
        .sector = place.sector,
    });
    led_show_activity();
}

void disk2_write_feed(const uint16_t *intervals, unsigned count) {
    recorder_feed(&recorder, intervals, count, begin);
}

enum disk2_write_result disk2_write_end(uint32_t at_us) {
    enum { LONGEST_TAIL_TICKS = 1000 * TICKS_PER_US }; // any more is a loss of power, not erasing
    uint32_t tail = recorder_idle_ticks(&recorder, at_us);
    if (!recorder_end(&recorder, tail < LONGEST_TAIL_TICKS ? tail : 0)) return WRITE_KEPT;
    surface_end_write(at_us);
    return !write.kept ? WRITE_MISSED : kept_end(true) ? WRITE_KEPT : WRITE_CUT;
}
