// What buffered mode does with writes when it runs out of room, or the disk changes.
#include <assert.h>
#include <stdlib.h>

#include "board.h"
#include "link/frame.h"
#include "mac/capture.h"
#include "mac/drive.h"
#include "store/kept.h"

enum { DISK_A = 1, DISK_B, MFM_TRACK_BYTES = 12500 };
enum { FLAGS_AT = 13, DATA_AT = 22, LAST = 2, CUT = 4 };

static bool write_track(uint64_t disk) {
    bool begun = capture_begin(disk, FORMAT_AUTO_MFM, true);
    for (unsigned i = 0; i < MFM_TRACK_BYTES; i++) capture_byte(0x4E);
    capture_end(true);
    return begun;
}

struct handed {
    unsigned whole, cut, bytes;
    uint32_t last_number;
};

static struct handed hand_over(uint64_t disk) {
    struct handed handed = {0};
    uint8_t payload[FRAME_MAX_PAYLOAD];
    for (kept_hand_over(disk); kept_piece_due();) {
        handed.bytes += kept_take_piece(payload, 0) - DATA_AT;
        assert(get_u64(payload) == disk);
        handed.last_number = get_u32(payload + 8);
        handed.whole += (payload[FLAGS_AT] & (LAST | CUT)) == LAST;
        handed.cut += (payload[FLAGS_AT] & CUT) != 0;
    }
    return handed;
}

static bool spoiled(void) { return capture_spoiled(0, drive_state()->sel); }

int main(void) {
    board_start();
    kept_hand_over(DISK_A);
    assert(write_track(DISK_A) && kept_free_pieces() >= PIECES_FOR_CYLINDER);

    // The other disk's writes neither show nor go.
    assert(hand_over(DISK_B).bytes == 0 && kept_foreign_writes() == 1);
    assert(!kept_outdates(0, 0, drive_state()->sel, 0));
    for (unsigned i = 0; i < 3; i++) assert(write_track(DISK_B) && !spoiled());
    assert(kept_outdates(3, 0, drive_state()->sel, 0) && !kept_outdates(4, 0, drive_state()->sel, 0));

    assert(write_track(DISK_B) && spoiled());
    assert(!write_track(DISK_B));
    struct handed handed = hand_over(DISK_B);
    assert(handed.whole == 3 && handed.cut == 1);

    kept_forget(DISK_B, handed.last_number);
    assert(kept_own_pieces() == 0 && spoiled());
    assert(write_track(DISK_B) && !spoiled());

    handed = hand_over(DISK_A);
    assert(handed.whole == 1 && handed.bytes == MFM_TRACK_BYTES);
    return EXIT_SUCCESS;
}
