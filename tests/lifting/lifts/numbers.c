#include <stdint.h>
#define OFFSET (-3)
#define MASK 0xF0u
enum flags { READY = 1, BUSY = 2, FAILED = 8 };
enum flags status;
struct { signed small : 3; unsigned wide : 20; _Bool on : 1; uint32_t big : 31; } packed;
int64_t step(uint8_t a, int8_t b, uint32_t c, float f, uint64_t *mixed)
{
    status = (a & 1 ? READY : 0) | (b < 0 ? FAILED : BUSY);
    packed.small = b;
    packed.wide += c;
    packed.on = a & 4;
    packed.big = (uint64_t)c * 1000003u;
    *mixed = (uint64_t)b + (c >> (a & 31)) + (b < c) + (uint16_t)(~a) + (a & MASK) + (1 << 31 >> 31);
    return b / OFFSET + b % OFFSET + (b >> 1) + (int8_t)(a * 3) + (f * 0.1 > f * 0.1f) + packed.small;
}
