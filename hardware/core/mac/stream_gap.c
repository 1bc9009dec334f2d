#include "stream_gap.h"

#include "drive.h"
#include "port/player.h"

enum { MFM_GAP = 0x4E, MFM_INDEX = 0xEE }; // outside a field, the second plays as the first and pulses INDEX

enum {
    // The next header waits behind this much, and the host must know when it plays to place a write.
    FILL_LEAD_US = 2 * HAL_POLL_US,

    // Gap bytes must not complete a field that was cut short, or only its CRC would tell. A
    // Macintosh gives up on a field after 90 us.
    SEVER_US = 200,
};

static struct {
    bool mfm;       // the last stream's format
    bool begun;     // and some of it has played
    bool streaming; // the stream has the player
    bool heard;     // the computer has stayed on the head since the last mark
    bool severing;
    uint32_t silent_until_us;
} gap;

static bool turning(void) { return gap.begun && drive_state()->mfm_mode && drive_state()->motor_on; }

static bool field_being_read(void) { return gap.heard && player_in_mfm_field(); }

bool gap_due(void) {
    return turning() && !field_being_read() && player_queued_us() < FILL_LEAD_US;
}

static void top_up(void) {
    while (gap_due()) player_put(MFM_GAP);
}

void gap_start_stream(enum format format) {
    if (format == FORMAT_AUTO_MFM && gap.mfm) return;
    gap_stop();
    player_start(format);
    gap.mfm = format == FORMAT_AUTO_MFM;
}

static void put_mfm(uint8_t byte) {
    gap.begun = true;
    if (!gap.streaming) top_up(); // or a stream would begin on the brink of gap_due
    gap.streaming = true;
    bool in_field = player_in_mfm_field();
    if (!in_field && byte == MFM_INDEX) {
        drive_pulse_index();
        byte = MFM_GAP;
    }
    player_put(byte);
    if (!in_field && player_in_mfm_field()) gap.heard = true;
}

void gap_put_stream(uint8_t byte) {
    if (gap.mfm)
        put_mfm(byte);
    else
        player_put(byte);
}

static void end_stream(bool sever) {
    player_leave_field();
    gap.streaming = gap.heard = false;
    gap.severing = sever;
    gap.silent_until_us = hal_now_us() + SEVER_US;
}

// The end of a field may still be queued after the player has taken its last byte.
void gap_cut_stream(void) {
    if (gap.mfm && !gap.streaming) return;
    bool sever = gap.heard || !turning();
    if (sever) player_stop();
    end_stream(sever);
}

void gap_stream_ran_dry(void) { end_stream(field_being_read()); }

void gap_fill(uint32_t now_us) {
    if (!gap.begun) return;
    gap.heard = gap.heard && drive_head_addressed();
    gap.severing = gap.severing && !time_reached(now_us, gap.silent_until_us);
    if (!gap.streaming && !gap.severing) top_up();
}

void gap_stop(void) {
    if (gap.mfm) player_stop();
    end_stream(false);
    gap.mfm = gap.begun = false;
}
