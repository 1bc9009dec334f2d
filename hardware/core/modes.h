// The host's serial line, which is in one of two modes. In stream mode it steers the Macintosh drive
// directly. In buffered mode it carries the link, and so serves every device.
#ifndef MODES_H
#define MODES_H

#include <stdint.h>

void modes_start(void);              // in stream mode
void modes_listen(void);             // takes what the UART has received
void modes_receive(unsigned symbol); // a byte or UART_BREAK
void modes_poll(uint32_t now_us);

#endif
