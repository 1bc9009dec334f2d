// The chain and the exchanges with no host on the line, and then random lines under the sanitizers.
#include <stdio.h>
#include <stdlib.h>

#include "board.h"
#include "hd20/chain.h"
#include "hd20/hd20.h"
#include "link/link.h"
#include "mac/drive.h"
#include "modes.h"

// Unlike assert, this may be given a call that does something.
#define EXPECT(condition) expect(condition, __LINE__)

static void expect(bool holds, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: not as expected\n", __FILE__, line);
    exit(EXIT_FAILURE);
}

enum { DISKS = 0x40, DISK_ENTRY = 21, CELL_TICKS = 16, STATE_LINES = LINE_CA0 | LINE_CA1 | LINE_CA2 };
enum { STATUS = 0x03, VERIFY = 0x1A, FAILED = 0x80, ASK_AGAIN = 0x40 };

static uint8_t pins = LINE_NOT_WRREQ | STATE_LINES;
static bool rd;

static void run_ticks(unsigned ticks) {
    uint8_t in[2] = {pins, 1}, out = 0;
    while (ticks--) board_run(in, &out, 1);
    rd = out & BOARD_OUT_RD;
}

static bool set(unsigned mask, unsigned levels, unsigned micros) {
    pins = (uint8_t)((pins & ~mask) | levels);
    run_ticks(micros * TICKS_PER_US);
    return rd;
}

static bool enter(enum dcd_state state) { return set(STATE_LINES, state * LINE_CA0, 40); }

static void rewind_chain(void) {
    enter(DCD_SELECTING);
    set(LINE_NOT_ENBL, LINE_NOT_ENBL, 5);
    set(LINE_NOT_ENBL, 0, 3);
}

static void pulse(unsigned times) {
    while (times--) {
        set(LINE_LSTRB, LINE_LSTRB, 1);
        set(LINE_LSTRB, 0, 1);
    }
    enter(DCD_IDENTIFY_LOW);
    enter(DCD_SELECTING);
}

static void send_byte(unsigned byte) {
    for (unsigned bit = 0x80; bit; bit >>= 1) {
        if (byte & bit) pins ^= BOARD_WR;
        run_ticks(CELL_TICKS);
    }
}

// Sends a command of one group whose other bytes are zero, and wants one group back.
static void send_command(unsigned op) {
    EXPECT(enter(DCD_IDLE));
    EXPECT(!enter(DCD_ASKING));
    enter(DCD_TRANSFER);
    unsigned sum = -op & 0xFF;
    const unsigned bytes[] = {
        0xAA, 0x81, 0x81, 0x80 | (op & 1) | (sum & 1) << 6, 0x80 | op >> 1, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80 | sum >> 1,
    };
    for (unsigned i = 0; i < sizeof bytes / sizeof *bytes; i++) send_byte(bytes[i]);
    EXPECT(enter(DCD_ASKING));
    enter(DCD_IDLE);
}

// Returns the reply's first status byte, without its low bit.
static unsigned receive_status(void) {
    EXPECT(!enter(DCD_ASKING));
    pins &= (uint8_t)~LINE_CA1;
    do run_ticks(1); while (rd);
    unsigned bits = 0;
    for (unsigned cell = 0; cell < 4 * 8; cell++, run_ticks(CELL_TICKS)) bits = bits << 1 | (rd ? 0 : 1);
    EXPECT(bits >> 24 == 0xAA);
    run_ticks(6 * 8 * CELL_TICKS);
    EXPECT(enter(DCD_ASKING));
    return bits << 1 & 0xFF;
}

static void describe(unsigned count) {
    uint8_t payload[FRAME_MAX_PAYLOAD] = {(uint8_t)count};
    for (unsigned i = 0; i < count; i++) payload[1 + i * DISK_ENTRY] = payload[18 + i * DISK_ENTRY] = 1;
    hd20_device.service->received(DISKS, payload, sizeof payload);
}

static void test_chain(void) {
    EXPECT(enter(DCD_IDENTIFY_LOW)); // started in the middle of a request
    rewind_chain();
    EXPECT(chain_selected() == 0 && !enter(DCD_IDENTIFY_LOW));

    rewind_chain();
    pulse(3); // one that rings
    EXPECT(chain_selected() == 1);
    drive_insert(false, true);
    pulse(3);
    EXPECT(!rd && drive_state()->enabled && drive_state()->has_disk);
    pulse(1);
    EXPECT(!drive_state()->has_disk);

    describe(3);
    EXPECT(hal_settings().hard_disks == 3 && !enter(DCD_SELECTING)); // still the floppy drive
    rewind_chain();
    pulse(1);
    pulse(1);
    EXPECT(chain_selected() == 2);
}

static void test_absent_host(void) {
    hd20_device.service->session_began();
    rewind_chain();
    send_command(VERIFY);
    EXPECT(set(0, 0, 100000));
    describe(2);
    EXPECT(!set(0, 0, 100) && receive_status() == 0);

    hd20_device.service->session_began();
    send_command(VERIFY);
    EXPECT(set(0, 0, 5900000));
    EXPECT(!set(0, 0, 200000) && receive_status() == FAILED);
}

static void probe(void) {
    rewind_chain();
    enter(DCD_IDENTIFY_HIGH);
    enter(DCD_SELECTING);
    enter(DCD_IDENTIFY_LOW);
    rewind_chain();
}

// Asks for the status as the computer does, and returns the seconds until it would give up. The
// device is told that time has passed, which is far quicker than running the board for it.
static unsigned seconds_to_give_up(void) {
    for (unsigned seconds = 0;;) {
        send_command(STATUS);
        for (unsigned waited = 1; rd; waited++, seconds++) {
            EXPECT(waited < 7 && seconds < 200);
            hd20_device.poll(hal_now_us() + waited * 1000000);
            set(0, 0, 100);
        }
        unsigned status = receive_status();
        EXPECT(status & FAILED);
        if (!(status & ASK_AGAIN)) return seconds;
    }
}

static void test_waiting_at_start_up(void) {
    probe();
    EXPECT(seconds_to_give_up() == 120);
    rewind_chain();
    pulse(1);
    EXPECT(seconds_to_give_up() == 1);

    describe(2); // by a host that then goes, while the board keeps its power
    probe();
    EXPECT(seconds_to_give_up() == 120);
}

static void test_random_lines(void) {
    describe(4);
    for (unsigned round = 0; round < 20000; round++) {
        unsigned choice = (unsigned)rand() % 64;
        if (choice < 2) pins ^= choice ? LINE_LSTRB : LINE_NOT_ENBL;
        if (choice == 2) rewind_chain();
        if (choice >= 24) set(STATE_LINES, (pins ^ LINE_CA0 << choice % 2) & (LINE_CA0 | LINE_CA1), 2);
        if (choice % 4 == 3) send_byte(0xAA);
        for (unsigned bytes = choice == 7 ? 700 : 3; bytes > 0; bytes--) send_byte((unsigned)rand());
    }
    set(LINE_LSTRB, 0, 10);
    rewind_chain();
    send_command(VERIFY);
    EXPECT(receive_status() == 0);
}

static void test_stream_mode_forgets(void) {
    modes_receive(0xC3);
    EXPECT(hal_settings().hard_disks == 0 && !enter(DCD_SELECTING));
}

int main(void) {
    hal_settings_save((struct settings){.drive_type = DRIVE_SUPERDRIVE, .hard_disks = 2});
    board_start();
    test_chain();
    test_absent_host();
    test_waiting_at_start_up();
    test_random_lines();
    test_stream_mode_forgets();
    return EXIT_SUCCESS;
}
