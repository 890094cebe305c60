#include <stdbool.h>
#include <stdint.h>
typedef struct { uint16_t limit_mv; } board_t;
const board_t *board; /* chosen at boot */
static uint8_t low_for;
bool supply_tick(uint16_t mv) {
    if (mv >= board->limit_mv) low_for = 0;
    else if (low_for < 5) low_for++;
    return low_for == 5;
}
