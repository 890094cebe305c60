// options: -D N=64
#include <stdint.h>
static uint8_t b[N], h, t;
uint16_t step(uint8_t x, _Bool go) {
    uint16_t s = 0;
    b[h] = x; h = (h + 1) % N;
    if (go) while (t != h) { s += b[t]; t = (t + 1) % N; }
    return s;
}
