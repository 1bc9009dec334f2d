// Writes, kept in pieces until the host has saved them. They outlast sessions and changes of disk,
// and go only to a host that names their disk.
#ifndef KEPT_H
#define KEPT_H

#include <stdbool.h>
#include <stdint.h>

enum { NO_SECTOR = 0xFF };

// Room is counted in pieces. A sector takes two, or four as raw cells.
enum { PIECES_FOR_SECTOR = 8, PIECES_FOR_CYLINDER = 104 };

struct write {
    uint64_t disk;
    uint32_t number;
    uint32_t cell;
    uint8_t cylinder, head, format;
    uint8_t sector; // or NO_SECTOR
    bool voids;     // the track is dropped until the host sends it anew
};

// Start to keep a write, and number it. Returns false if there is no room at all.
bool kept_begin(struct write write);
void kept_add(uint8_t byte);
void kept_void(void); // the write is more than a sector's

// Returns false if some of the write had no room. A write that is not complete is marked as cut.
bool kept_end(bool complete);

// Choose whose writes count as our own, and hand them over from the start. No session does so
// until it has named a disk.
void kept_hand_over(uint64_t disk);
void kept_withhold(void);
bool kept_owns(uint64_t disk);

// While a piece is due, put it into a Write message and return the size.
bool kept_piece_due(void);
unsigned kept_take_piece(uint8_t *payload, uint8_t swaps);

void kept_forget(uint64_t disk, uint32_t up_to_number);

// Whether one of our own writes after the one numbered seen touched this sector (NO_SECTOR: any
// part of the track), or voided this track.
bool kept_outdates(uint32_t seen, unsigned cylinder, unsigned head, unsigned sector);
bool kept_voids(uint32_t seen, unsigned cylinder, unsigned head);

bool kept_empty(void);
unsigned kept_free_pieces(void);
unsigned kept_own_pieces(void);
unsigned kept_writes(void);
unsigned kept_foreign_writes(void);

#endif
