// options: --auto
// says: --auto takes --as-input clock_ms
#include <stdbool.h>
#include <stdint.h>
uint32_t clock_ms(void);
bool tank_low(void);
bool lid_open(void);
void motor(bool on);
void buzzer(uint8_t tone);
static uint32_t started;
void pump_tick(void) {
    uint32_t now = clock_ms();
    if (!tank_low()) started = now;
    motor(now != started && !lid_open());
    if (now - started > 5000) buzzer(3);
}
