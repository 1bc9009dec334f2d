#include "recorder.h"

#include "hal.h"

enum { SILENCE_US = 20000, LONGEST_WRITE_US = 2000000 }; // formatting a track takes under half a second

void recorder_request(struct recorder *recorder, uint32_t at_us) {
    recorder->requested = true;
    recorder->requested_at_us = at_us;
    recorder->ticks = recorder->first_count = 0;
}

void recorder_feed(struct recorder *recorder, const uint16_t *intervals, unsigned count, void (*begin)(void)) {
    if (!recorder->requested) return;
    if (recorder->decoder.format == FORMAT_RAW_GCR)
        for (unsigned i = 0; i < count; i++) recorder->ticks += intervals[i];

    if (!recorder->under_way) {
        for (; count > 0 && recorder->first_count < PROOF_EDGES; count--)
            recorder->first[recorder->first_count++] = *intervals++;
        if (recorder->first_count < PROOF_EDGES) return;
        recorder->under_way = true;
        begin();
        decoder_feed(&recorder->decoder, recorder->first, PROOF_EDGES);
    }
    decoder_feed(&recorder->decoder, intervals, count);
}

uint32_t recorder_idle_ticks(const struct recorder *recorder, uint32_t at_us) {
    return (at_us - recorder->requested_at_us) * TICKS_PER_US - recorder->ticks;
}

bool recorder_end(struct recorder *recorder, uint32_t idle_ticks) {
    recorder->requested = false;
    if (!recorder->under_way) return false;
    decoder_finish(&recorder->decoder, idle_ticks);
    recorder->under_way = false;
    return true;
}

bool recorder_overdue(uint32_t now_us, uint32_t requested_at_us, uint32_t heard_at_us) {
    return time_reached(now_us, heard_at_us + SILENCE_US) ||
           time_reached(now_us, requested_at_us + LONGEST_WRITE_US);
}
