/* Fills a tank: the valve opens on request, and shuts when the tank is full or time is up. */
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

#define FULL_MM 900
#define MAX_OPEN_TICKS 50

uint16_t read_level_mm(void);
void set_valve(bool open);

static uint8_t ticks_left;

void valve_tick(bool fill)
{
    uint16_t level = read_level_mm();

    if (level >= FULL_MM)
        ticks_left = 0;
    else if (ticks_left > 0)
        ticks_left--;
    else if (fill)
        ticks_left = MAX_OPEN_TICKS;

    assert(ticks_left <= MAX_OPEN_TICKS);
    set_valve(ticks_left > 0);
}
