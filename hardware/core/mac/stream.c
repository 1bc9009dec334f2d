#include "stream.h"

#include "drive.h"
#include "port/owner.h"
#include "port/player.h"
#include "store/kept.h"
#include "stream_gap.h"

enum {
    COMMAND_CONFIGURE = 0xC0, // plus the drive type
    COMMAND_INSERT = 0xD0,    // plus these two
    INSERT_WRITABLE = 1 << 0,
    INSERT_DOUBLE_DENSITY = 1 << 1,
    COMMAND_EJECT = 0xDF,
    COMMAND_AUTO_GCR = 0xE0,
    COMMAND_RAW_GCR = 0xE1,
    COMMAND_AUTO_MFM = 0xE4,

    REPORT_MOTOR = 0x80, // each plus its state
    REPORT_MFM_MODE = 0x82,
    REPORT_HEAD = 0x84,
    REPORT_WRITE = 0x86,
    REPORT_EJECT = 0x8E,

    CTS_OFF_AT = 192,
    CTS_ON_AT = 63,
};

enum {
    QUEUE_BYTES = 1024, // the protocol promises 256; the rest is for adapters that are slow to stop

    LEAD_US = 128,
    NOISE_LEAD_US = 2 * HAL_POLL_US,

    // A stream starts with enough in hand to last from poll to poll, or when no more is coming.
    PRIMING_BYTES = 5,
    PRIMING_US = 60,

    // Head reports give way when this many symbols wait, and the last one is sent later.
    REPORT_BACKLOG = 64,
};

static struct {
    uint8_t command; // the Enter Data Mode in force, or zero in command mode
    bool flowing;
    bool broken; // nothing more will play until a break
    uint32_t first_byte_at_us;

    bool reporting_head; // from Enter Data Mode until a break or a write
    uint8_t reported_head;
    bool relaying_write;

    unsigned put, taken;
    bool clear_to_send;
} stream;

static uint8_t queue[QUEUE_BYTES];

static unsigned queued(void) { return stream.put - stream.taken; }

static void set_clear_to_send(bool clear) {
    stream.clear_to_send = clear;
    hal_uart_cts(clear);
}

static void enter_command_mode(void) {
    if (stream.command != 0) gap_cut_stream();
    stream.command = 0;
    stream.reporting_head = stream.flowing = stream.broken = false;
    stream.taken = stream.put;
    set_clear_to_send(true);
}

static void report_head(void) {
    stream.reporting_head = true;
    stream.reported_head = drive_state()->sel;
    hal_uart_put(REPORT_HEAD + stream.reported_head);
}

static void report_head_change(void) {
    if (stream.reporting_head && stream.reported_head != drive_state()->sel &&
        hal_uart_room() > HAL_UART_SYMBOLS - REPORT_BACKLOG)
        report_head();
}

static void enter_data_mode(uint8_t command, enum format format) {
    stream.command = command;
    if (!stream.relaying_write) report_head(); // the host would take it for written data
    gap_start_stream(format);
    drive_set_write_format(format);
    drive_set_ready(true);
    drive_end_step();
}

static void configure(enum drive_type type) {
    port_claim(SETUP_STREAM);
    drive_configure(type);
}

// Moving the tab is no change of disk, and must not cut short a write that has just begun.
static void insert(bool high_density, bool writable) {
    const struct drive *drive = drive_state();
    if (drive->has_disk && high_density == drive->high_density && writable != drive->writable)
        drive_set_writable(writable);
    else
        drive_insert(high_density, writable);
}

bool stream_is_command(unsigned symbol) {
    return (symbol & ~3u) == COMMAND_CONFIGURE || (symbol & ~3u) == COMMAND_INSERT || symbol == COMMAND_EJECT ||
           symbol == COMMAND_AUTO_GCR || symbol == COMMAND_RAW_GCR || symbol == COMMAND_AUTO_MFM;
}

static void obey(uint8_t command) {
    if ((command & ~3) == COMMAND_CONFIGURE)
        configure((enum drive_type)(command & 3));
    else if ((command & ~3) == COMMAND_INSERT)
        insert(!(command & INSERT_DOUBLE_DENSITY), command & INSERT_WRITABLE);
    else if (command == COMMAND_EJECT)
        drive_remove_disk();
    else if (command == COMMAND_AUTO_GCR)
        enter_data_mode(command, FORMAT_AUTO_GCR);
    else if (command == COMMAND_RAW_GCR)
        enter_data_mode(command, FORMAT_RAW_GCR);
    else if (command == COMMAND_AUTO_MFM)
        enter_data_mode(command, FORMAT_AUTO_MFM);
}

// Playing on past lost bytes could join one sector's header to another's data.
static void break_stream(void) {
    stream.broken = true;
    stream.taken = stream.put;
}

static void enqueue(uint8_t byte) {
    // A host that streams right through a write repeats its command, without a break, to get head
    // reports again. The byte also plays.
    if (byte == stream.command && !stream.reporting_head && !stream.relaying_write) report_head();

    if (queued() == QUEUE_BYTES) break_stream();
    if (stream.broken) return;
    if (!stream.flowing && queued() == 0) stream.first_byte_at_us = hal_now_us();
    queue[stream.put++ % QUEUE_BYTES] = byte;
}

static void take(unsigned symbol) {
    if (symbol == UART_BREAK)
        enter_command_mode();
    else if (stream.command == 0)
        obey((uint8_t)symbol);
    else
        enqueue((uint8_t)symbol);
}

void stream_receive(unsigned symbol) {
    // This mode cannot tell which image it serves. A write made now might be to the one whose older
    // writes are waiting, and they would undo it.
    if (drive_state()->writable && !kept_empty()) drive_set_writable(false);
    take(symbol);
}

static void play(uint32_t now_us) {
    if (stream.command == COMMAND_AUTO_MFM && stream.flowing &&
        (player_queued_us() == 0 || (queued() == 0 && gap_due()))) {
        break_stream();
        stream.flowing = false;
        gap_stream_ran_dry();
    }
    if (!stream.flowing && queued() > 0)
        stream.flowing = queued() >= PRIMING_BYTES ||
                         time_reached(now_us, stream.first_byte_at_us + PRIMING_US);

    while (stream.flowing && queued() > 0 && player_queued_us() < LEAD_US)
        gap_put_stream(queue[stream.taken++ % QUEUE_BYTES]);

    if (stream.command == COMMAND_RAW_GCR) {
        for (; player_queued_us() < NOISE_LEAD_US; stream.flowing = false) player_put(0);
    } else if (stream.command == COMMAND_AUTO_GCR && stream.flowing && player_queued_us() == 0) {
        player_flush();
        stream.flowing = false;
    }
}

void stream_poll(uint32_t now_us) {
    report_head_change();
    if (stream.command != 0) play(now_us);
    gap_fill(now_us);
    if (stream.clear_to_send ? queued() >= CTS_OFF_AT : queued() <= CTS_ON_AT)
        set_clear_to_send(!stream.clear_to_send);
}

static void drive_event(enum drive_event event) {
    const struct drive *drive = drive_state();
    switch (event) {
    case DRIVE_STEPPED:
        hal_uart_put(drive->cylinder);
        break;
    case DRIVE_MOTOR_SET:
        hal_uart_put(REPORT_MOTOR + drive->motor_on);
        break;
    case DRIVE_MODE_SET:
        hal_uart_put(REPORT_MFM_MODE + drive->mfm_mode);
        break;
    case DRIVE_SEL_CHANGED:
        report_head_change();
        break;
    case DRIVE_EJECTED:
        hal_uart_put(REPORT_EJECT);
        break;
    case DRIVE_WRITE_BEGAN:
        if (!kept_empty()) break; // older writes, handed over later, could undo it
        stream.relaying_write = true;
        stream.reporting_head = false;
        hal_uart_put(REPORT_WRITE + drive->sel);
        break;
    case DRIVE_WRITE_ENDED:
        if (stream.relaying_write) hal_uart_put(UART_BREAK);
        stream.relaying_write = false;
        break;
    }
}

static void written(uint8_t byte) {
    // Noise on WR can outrun the line. Keep room for the break, without which the host would wait.
    if (stream.relaying_write && hal_uart_room() > REPORT_BACKLOG) hal_uart_put(byte);
}

ONE_COPY void stream_stop(void) {
    stream.relaying_write = false; // a write that began in another mode is not ours to relay
    enter_command_mode();
    gap_stop();
}

void stream_begin(unsigned first_symbol) {
    drive_set_listener((struct drive_listener){drive_event, written});
    stream_stop();
    take(first_symbol);
}
