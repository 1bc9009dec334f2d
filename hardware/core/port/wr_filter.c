#include "wr_filter.h"

#include "hal.h"

enum {
    // Any two edges that are closer than this belong together. True ones are 2 us apart or more.
    CHATTER_TICKS = TICKS_PER_US / 2,
    // Where only falls are timed, the end of a pulse can chatter too, so they count from its start.
    PULSE_TICKS = 3 * TICKS_PER_US / 2,
};

// The latest crowd of edges.
static struct {
    bool is_edge;
    uint32_t lead; // from the last edge that was passed on to the crowd's first
    uint32_t span; // from there to its last
} crowd;

static uint16_t saturated(uint32_t ticks) { return ticks < UINT16_MAX ? (uint16_t)ticks : UINT16_MAX; }

bool wr_filter_release(uint16_t *interval) {
    if (!crowd.is_edge) return false;
    *interval = saturated(crowd.lead);
    crowd.is_edge = false;
    crowd.lead = 0;
    return true;
}

void wr_filter_restart(void) { crowd.lead = crowd.span = 0; }

// Returns true if the edge has ended a crowd that gives an interval.
static bool take_edge(unsigned ticks, bool falls_only, uint16_t *interval) {
    if (falls_only ? crowd.span + ticks < PULSE_TICKS : ticks < CHATTER_TICKS) {
        crowd.span += ticks;
        if (!falls_only) crowd.is_edge = !crowd.is_edge;
        return false;
    }
    bool released = wr_filter_release(interval);
    crowd.lead += crowd.span + ticks;
    crowd.span = 0;
    crowd.is_edge = true;
    return released;
}

// The usual case, in few cycles: each edge stands alone, and releases the one before. Returns how
// many did so.
__attribute__((noinline)) static unsigned take_clean_edges(uint16_t *intervals, unsigned count) {
    unsigned lead = saturated(crowd.lead);
    uint16_t *next = intervals;
    for (const uint16_t *end = intervals + count; next != end && *next >= PULSE_TICKS; next++) {
        unsigned ticks = *next;
        *next = (uint16_t)lead;
        lead = ticks;
    }
    crowd.lead = lead;
    return (unsigned)(next - intervals);
}

unsigned wr_filter(uint16_t *intervals, unsigned count) {
    unsigned left = crowd.is_edge && crowd.span == 0 ? take_clean_edges(intervals, count) : 0;
    for (unsigned i = left; i < count; i++)
        left += take_edge(intervals[i], hal_wr_edges() == WR_FALLING_EDGE, &intervals[left]);
    return left;
}
