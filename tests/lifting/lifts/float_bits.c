#include <stdint.h>
#include <string.h>
static float inverse_root(float x)
{
    union { float f; uint32_t i; } pun = { x };
    pun.i = 0x5f3759df - (pun.i >> 1);
    return pun.f * (1.5f - 0.5f * x * pun.f * pun.f);
}
float step(float x, double y, uint64_t raw, uint32_t *single, uint64_t *wide, double *decoded)
{
    *single = x == x ? *(uint32_t *)&x : 0;
    y = y == y ? y : 0;
    memcpy(wide, &y, sizeof y);
    memcpy(decoded, &raw, sizeof raw);
    return x > 0 ? inverse_root(x) : 0;
}
