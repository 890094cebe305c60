/* A cooling fan with four speeds. It has a bug: see the README. */
#include <stdint.h>

static const uint8_t DUTY[4] = {0, 80, 160, 255};
static uint8_t level;

uint8_t fan_step(int16_t celsius)
{
    if (celsius > 70 && level <= 3)
        level++;
    else if (celsius < 50 && level > 0)
        level--;
    return DUTY[level];
}
