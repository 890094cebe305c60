// options: --as-input uart_fetch
#include <stdbool.h>
#include <stdint.h>
bool uart_fetch(uint8_t *byte);
static bool in_frame;
bool link_poll(void) {
    uint8_t byte = 0;
    if (uart_fetch(&byte)) {
        if (byte == 0x02) in_frame = true;
        if (byte == 0x03) in_frame = false;
    }
    return in_frame;
}
