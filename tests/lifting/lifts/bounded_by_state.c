#include <string.h>
static short window[3];
static unsigned char filled, next;
short step(short x)
{
    short sorted[3];
    window[next] = x;
    next = (next + 1) % 3;
    if (filled < 3)
        filled++;
    memcpy(sorted, window, sizeof sorted);
    for (int i = 0; i < filled - 1; i++)
        for (int j = 0; j < filled - 1 - i; j++)
            if (sorted[j] > sorted[j + 1]) {
                short larger = sorted[j];
                sorted[j] = sorted[j + 1];
                sorted[j + 1] = larger;
            }
    return sorted[filled / 2];
}
