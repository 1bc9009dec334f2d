#include "capture.h"

#include <stddef.h>
#include <string.h>

#include "bitstream.h"
#include "drive.h"
#include "sectors.h"
#include "store/kept.h"

// The last bytes before a field, oldest highest.
#define GCR_ADDRESS_MARK 0xD5AA96u
#define GCR_DATA_MARK 0xD5AAADu
#define MFM_ADDRESS_MARK 0xA1A1FEu
#define MFM_DATA_MARK 0xA1A1FBu

static bool spoiled[CYLINDERS][2];

static struct {
    struct write write;
    struct followed target; // the record, or the raw track, that the write replaces

    uint32_t recent;
    unsigned field_left, data_fields;
    uint8_t *field; // where its next byte goes, or NULL

    uint8_t first_header[GCR_HEADER];
    bool has_header;
} capture;

bool capture_spoiled(unsigned cylinder, unsigned head) { return spoiled[cylinder][head]; }

void capture_forget_spoiled(void) { memset(spoiled, 0, sizeof spoiled); }

static void void_track(void) {
    capture.write.voids = true;
    kept_void();
    if (kept_owns(capture.write.disk))
        track_drop(track_find(capture.write.cylinder, capture.write.head));
    capture.target.from = track_ref(NULL);
}

static bool place_cells(void) {
    struct track *track = track_find(capture.write.cylinder, capture.write.head);
    bool placed = track && track->format == FORMAT_RAW_GCR && track_complete(track) &&
                  kept_owns(capture.write.disk);
    if (!placed) track = NULL;
    capture.write.cell = bitstream_interrupt(track);
    capture.target = (struct followed){.sector = NO_SECTOR, .from = track_ref(track)};
    return placed;
}

static bool place_sector(void) {
    capture.target = sectors_interrupt();
    struct track *track = track_held(capture.target.from);
    if (track) track->present &= ~(1u << capture.target.index);
    return capture.target.sector != NO_SECTOR;
}

bool capture_begin(uint64_t disk, enum format format, bool wanted) {
    const struct drive *drive = drive_state();
    memset(&capture, 0, sizeof capture);
    capture.write = (struct write){
        .disk = disk, .cylinder = drive->cylinder, .head = drive->sel, .format = (uint8_t)format};
    bool placed = format == FORMAT_RAW_GCR ? place_cells() : place_sector();
    capture.write.sector = (uint8_t)capture.target.sector;
    bool kept = wanted && kept_begin(capture.write);
    if (!placed) void_track();
    return kept;
}

static void open_field(bool is_data) {
    bool mfm = capture.write.format == FORMAT_AUTO_MFM;
    unsigned header_size = mfm ? MFM_HEADER : GCR_HEADER;
    capture.field_left = is_data ? (mfm ? MFM_RECORD : GCR_RECORD) - header_size : header_size;
    capture.field = NULL;
    if ((!is_data || ++capture.data_fields > 1) && !capture.write.voids) void_track();

    const struct track *track = track_held(capture.target.from);
    if (track) {
        capture.field = track_record(track, capture.target.index) + header_size;
    } else if (!is_data && !mfm && !capture.has_header) {
        capture.field = capture.first_header;
        capture.has_header = true;
    }
}

static void follow_fields(uint8_t byte) {
    if (capture.field_left > 0) {
        capture.field_left--;
        bool slot_lost = capture.target.from.track && !track_held(capture.target.from);
        if (capture.field && !slot_lost) *capture.field++ = byte;
        return;
    }
    bool mfm = capture.write.format == FORMAT_AUTO_MFM;
    capture.recent = (capture.recent << 8 | byte) & 0xFFFFFF;
    if (capture.recent == (mfm ? MFM_ADDRESS_MARK : GCR_ADDRESS_MARK)) open_field(false);
    if (capture.recent == (mfm ? MFM_DATA_MARK : GCR_DATA_MARK)) open_field(true);
}

void capture_byte(uint8_t byte) {
    kept_add(byte);
    if (capture.write.format == FORMAT_RAW_GCR)
        bitstream_write(track_held(capture.target.from), byte);
    else
        follow_fields(byte);
}

void capture_end(bool complete) {
    complete = kept_end(complete);
    if (!complete) void_track();
    // A spoiled track offers no header, so a whole write to it is a format.
    spoiled[capture.write.cylinder][capture.write.head] = !complete;
    if (capture.write.format == FORMAT_RAW_GCR) return;

    struct track *track = track_held(capture.target.from);
    if (track && capture.data_fields == 1 && capture.field_left == 0)
        track->present |= 1u << capture.target.index;
    else if (track)
        track_ask_again(track, capture.target.index);
    sectors_resume(complete && capture.has_header ? capture.first_header : NULL);
}
