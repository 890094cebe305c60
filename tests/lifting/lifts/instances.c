#include <stdbool.h>
#include <stdint.h>
typedef struct { uint8_t limit, count; } debounce_t;
static debounce_t door = { 3 }, lid = { 5 };

/* True once the input has been so for long enough. */
static bool settled(debounce_t *d, bool input)
{
    if (!input)
        d->count = 0;
    else if (d->count < d->limit)
        d->count++;
    return d->count == d->limit;
}

bool step(bool door_shut, bool lid_shut)
{
    /* The lid is not looked at while the door is open. */
    return settled(&door, door_shut) && settled(&lid, lid_shut);
}
