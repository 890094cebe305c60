// options: --step meter_tick
// says: `copy_definition` writes `meter_total`
#include <stdint.h>
typedef struct { uint16_t total; } meter_t;
void copy_definition(meter_t *meter, uint16_t from) { meter->total = from; }
uint16_t meter_tick(meter_t *meter, uint8_t pulses) {
    meter->total += pulses;
    return meter->total;
}
