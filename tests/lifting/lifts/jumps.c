#include <stdint.h>
static uint8_t errors;
int step(int8_t a, uint8_t b, uint8_t *seen)
{
    int total = 0;
    if (a < -100)
        goto inside;
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j < 3; j++) {
            if (((b >> (i + j)) & 3) == 3)
                goto next_row;
            if (i * j == a)
                goto found;
            total += j;
        }
        total += 10;
    next_row:;
    }
    if (b & 1) {
        total = -total;
    inside:
        errors++;
    } else {
        total *= 2;
    }
found:
    *seen = errors;
    return total;
}
