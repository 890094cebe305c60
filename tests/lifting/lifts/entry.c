// options: --entry on_message
#include <stdbool.h>
#include <stdint.h>
static uint8_t request;
static bool running;
void on_message(uint8_t command) { request = command; } /* receive interrupt */
bool node_tick(void) {
    if (request == 1) running = true;
    if (request == 2) running = false;
    request = 0;
    return running;
}
