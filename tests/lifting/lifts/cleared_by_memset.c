#include <stdbool.h>
#include <string.h>
#define LAMPS 4
void lamps_tick(unsigned char first, bool enabled, bool lit[LAMPS])
{
    if (!enabled) {
        memset(lit, 0, LAMPS * sizeof(bool));
        return;
    }
    for (unsigned i = first & 1; i < LAMPS; i += 2)
        lit[i] = true;
}
