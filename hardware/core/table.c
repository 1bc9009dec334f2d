// Every device and host protocol that the firmware offers.
#include <stddef.h>

#include "buffered.h"
#include "core.h"
#include "disk2.h"
#include "floppy.h"
#include "hd20.h"

const struct unit *const core_units[] = {
    &disk2_unit,
    &hd20_unit,
    &drive_unit,
    &floppy_unit,
};

const struct mode *const core_modes[] = {
    &stream_mode,
    &buffered_mode,
    NULL,
};

const struct service *const link_services[SERVICE_COUNT] = {
    [SERVICE_FLOPPY] = &floppy_service,
    [SERVICE_HARD_DISK] = &hd20_service,
    [SERVICE_DISK_II] = &disk2_service,
};
