#include <stdint.h>
typedef struct { int16_t data[4]; int16_t *head, *end; int32_t sum; } ring_t;
void ring_init(ring_t *r)
{
    r->head = r->data;
    r->end = r->data + 4;
    for (int16_t *p = r->data; p != r->end; p++)
        *p = (int16_t)(r->end - p);
    r->sum = 10;
}
int32_t ring_push(ring_t *r, int16_t x)
{
    r->sum += x - *r->head;
    *r->head++ = x;
    if (r->head >= r->end)
        r->head = r->data;
    return r->sum + (int32_t)(r->head - r->data);
}
