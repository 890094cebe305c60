// options: --step on_sample
#include <stdint.h>
struct base { uint8_t calls; };
struct counter { struct base base; uint16_t total; };
static void touch(struct base *b) { b->calls++; ((struct counter *)b)->total ^= 1; }
void on_sample(void *context, const uint8_t *samples, int unused)
{
    struct counter *c = context;
    touch(&c->base);
    for (const uint8_t *p = samples; p < samples + 3; ++p)
        c->total += *p;
}
