// Stream mode: the protocol of the original TashFloppy board, in which the host sends every disk
// byte just in time and hears of everything that the Macintosh does.
#ifndef STREAM_H
#define STREAM_H

#include <stdbool.h>
#include <stdint.h>

bool stream_is_command(unsigned symbol);

void stream_begin(unsigned first_symbol);
void stream_receive(unsigned symbol); // a byte or UART_BREAK
void stream_poll(uint32_t now_us);
void stream_stop(void);

#endif
