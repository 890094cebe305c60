// options: --as-input millis --as-input read_pin --as-output write_pin
#include <stdint.h>
uint32_t millis(void);
int read_pin(uint8_t pin);
void write_pin(uint8_t pin, _Bool level);
static uint32_t since;
void blink_init(void) { since = millis(); }
static int is_due(void) { return millis() - since >= 500; }
void blink_step(void)
{
    int enabled = read_pin(3);
    if (enabled && is_due()) {
        since += 500;
        write_pin(13, read_pin(4));
    }
}
