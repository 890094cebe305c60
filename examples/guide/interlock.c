#include <stdbool.h>
#include <stdint.h>

typedef struct { uint8_t limit, count; } debounce_t;
static debounce_t door = { 3 }, lid = { 5 };

static bool settled(debounce_t *d, bool input)
{
    if (!input)
        d->count = 0;
    else if (d->count < d->limit)
        d->count++;
    return d->count == d->limit;
}

bool is_shut(bool door_shut, bool lid_shut)
{
    return settled(&door, door_shut) && settled(&lid, lid_shut);
}
