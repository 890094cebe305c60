#include <stdint.h>

int8_t find(const uint8_t keys[32], uint8_t key)
{
    for (int8_t i = 0; i < 32; i++)
        if (keys[i] == key)
            return i;
    return -1;
}
