#include <stdint.h>
#include <string.h>
typedef struct { int16_t history[5]; uint8_t text[6]; struct { uint8_t a; uint32_t b; } pair; } log_t;
int step(log_t *log, int16_t x, uint8_t count, const uint8_t chunk[4])
{
    memmove(&log->history[1], &log->history[0], 4 * sizeof log->history[0]);
    log->history[0] = x;
    if (count > 4)
        memset(&log->pair, count, sizeof log->pair);
    else
        memcpy(log->text + 1, chunk, count);
    if (x < 0)
        memset(log->history + 3, 0, 2 * sizeof(int16_t));
    return memcmp(log->text, "\0\0\0", 3) == 0;
}
