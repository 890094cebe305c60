// options: --step watch_tick --init watch_init
// says: `link_heard` writes `link_up`
#include <stdbool.h>
#include <stdint.h>
static bool link_up;
static uint8_t silent;
void watch_init(void) { link_up = false; silent = 0; }
void link_heard(bool ok) { link_up = ok; } /* called by the radio driver */
bool watch_tick(void) {
    if (link_up) silent = 0;
    else if (silent < 3) silent++;
    return silent == 3;
}
