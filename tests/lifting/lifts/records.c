#include <stdint.h>
typedef enum { OFF = 3, ON = 0, BLINK = 7 } lamp_t;
typedef struct { uint8_t timer; lamp_t lamp; const char *name; } channel_t;
typedef struct { int16_t low, high; } span_t;
channel_t channels[3] = { { 1, OFF, "a" }, { 2, BLINK, "b" } };
static void age(channel_t *c) { if (c->timer-- == 0) { c->timer = 2; c->lamp = c->lamp == ON ? OFF : ON; } }
static span_t widen(span_t s, int16_t x) { if (x < s.low) s.low = x; if (x > s.high) s.high = x; return s; }
span_t step(span_t limits, uint8_t which, int16_t x)
{
    static span_t seen[2];
    if (which < 3)
        age(&channels[which]);
    seen[which & 1] = widen(which > 250 ? limits : seen[which & 1], x);
    return seen[!(which & 1)];
}
