// options: --as-output bus_send
#include <stdint.h>
typedef struct { uint32_t regs[4]; } bus_t;
typedef struct { uint16_t id; uint8_t data[2]; } frame_t;
extern bus_t main_bus;
void bus_send(bus_t *bus, const frame_t *frame);
static uint8_t age;
void beacon_tick(uint8_t mode) {
    if (++age >= 10) {
        frame_t f = { 0x700, { mode, 0 } };
        bus_send(&main_bus, &f);
        age = 0;
    }
}
