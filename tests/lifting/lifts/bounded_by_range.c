#include <stdint.h>
static unsigned factorial(unsigned n) { return n < 2 ? 1 : n * factorial(n - 1); }
unsigned step(uint8_t bits, uint8_t count)
{
    uint8_t kept[4];
    unsigned sum = factorial(4), n = count > 4 ? 4 : count;
    for (unsigned i = 0; i < n; i++)
        kept[i] = bits + i;
    for (unsigned i = 0; i < n; i++)
        sum += kept[i];
    while (bits) {
        sum += bits & 1;
        bits >>= 1;
    }
    return sum;
}
