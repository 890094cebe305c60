// options: --assume-waits-end --as-const reset_pressed=1
#include <stdint.h>
volatile uint8_t reset_pressed;
static uint8_t alarms;
uint8_t alarm_tick(uint8_t hard_limit) {
    if (hard_limit) {
        alarms++;
        while (!reset_pressed) {}
    }
    return alarms;
}
