// Settings, as a log of records in the last sector of a 2 MB flash. The firmware runs from RAM, so
// the drive works on while the flash is busy.
#include <stddef.h>

#include "chip.h"

enum {
    SECTOR_OFFSET = 0x1FF000,
    SECTOR_BYTES = 4096,

    FLASH_PROGRAM = 0x02,
    FLASH_READ_STATUS = 0x05,
    FLASH_WRITE_ENABLE = 0x06,
    FLASH_ERASE_SECTOR = 0x20,
    STATUS_BUSY = 1 << 0,

    RECORD_TAG = 0xFD01, // and version
};

// A record that a power cut left half written fails its check, and the one before it counts.
struct record {
    uint32_t value; // the tag, the number of hard disks, the drive type
    uint32_t inverse;
};

enum { RECORDS = SECTOR_BYTES / sizeof(struct record) };

static struct settings current;
static uint32_t stored_value;
static unsigned next_record;
static bool unsaved, busy;

static uint32_t value_of(struct settings settings) {
    return (uint32_t)RECORD_TAG << 16 | (uint32_t)settings.hard_disks << 8 | settings.drive_type;
}

void settings_start(void) {
    const volatile struct record *records = (const volatile void *)(XIP_BASE + SECTOR_OFFSET);
    for (unsigned i = 0; i < RECORDS; i++) {
        uint32_t value = records[i].value, inverse = records[i].inverse;
        if ((value & inverse) != UINT32_MAX) next_record = i + 1;
        if (value == ~inverse && value >> 16 == RECORD_TAG)
            current = (struct settings){.drive_type = value & 0xFF, .hard_disks = value >> 8 & 0xFF};
    }
    stored_value = value_of(current);

    // From here on the flash is not memory, but a chip on a plain SPI port.
    REG(SSI_SSIENR) = 0;
    REG(SSI_CTRLR0) = SSI_CTRLR0_DFS_32(8);
    REG(SSI_SER) = 1;
    REG(SSI_SSIENR) = 1;
}

struct settings hal_settings(void) { return current; }

ONE_COPY void hal_settings_save(struct settings settings) {
    current = settings;
    unsaved = value_of(current) != stored_value;
}

// Sends the low count bytes, highest first, and returns the last byte of the answer.
static uint32_t exchange(uint32_t bytes, unsigned count) {
    uint32_t answer = 0;
    while (count-- > 0) {
        REG(SSI_DR0) = bytes >> 8 * count & 0xFF;
        while (!(REG(SSI_SR) & SSI_SR_RFNE)) {}
        answer = REG(SSI_DR0);
    }
    return answer;
}

// The select line is forced, because the port would raise it whenever its FIFO ran empty.
static uint32_t command(uint32_t bytes, unsigned count, const struct record *payload) {
    REG(GPIO_QSPI_SS_CTRL) = GPIO_OUTOVER_LOW;
    (void)REG(GPIO_QSPI_SS_CTRL); // the write has landed once it can be read back
    uint32_t answer = exchange(bytes, count);
    if (payload) {
        exchange(__builtin_bswap32(payload->value), 4);
        exchange(__builtin_bswap32(payload->inverse), 4);
    }
    REG(GPIO_QSPI_SS_CTRL) = GPIO_OUTOVER_HIGH;
    for (unsigned i = 0; i < 3; i++) (void)REG(GPIO_QSPI_SS_CTRL); // 50 ns between commands
    return answer;
}

void settings_poll(void) {
    if (!unsaved) return;
    if (busy && command(FLASH_READ_STATUS << 8, 2, NULL) & STATUS_BUSY) return;

    busy = true;
    command(FLASH_WRITE_ENABLE, 1, NULL);
    if (next_record == RECORDS) {
        command(FLASH_ERASE_SECTOR << 24 | SECTOR_OFFSET, 4, NULL);
        next_record = 0;
        stored_value = 0;
        return;
    }
    stored_value = value_of(current);
    uint32_t offset = SECTOR_OFFSET + next_record++ * sizeof(struct record);
    command(FLASH_PROGRAM << 24 | offset, 4, &(struct record){stored_value, ~stored_value});
    unsaved = false;
}
