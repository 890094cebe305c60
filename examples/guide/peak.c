#include <stdint.h>

uint16_t peak(const uint16_t samples[800])
{
    uint16_t best = 0;
    for (int i = 0; i < 800; i++)
        if (samples[i] > best)
            best = samples[i];
    return best;
}
