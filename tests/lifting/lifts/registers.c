#include <stdint.h>
#define PORT_OUT (*(volatile uint8_t *)0x2B)
typedef struct { volatile uint32_t status, compare; } timer_regs;
#define TIMER ((timer_regs *)0x40000400u)
static uint8_t phase;
void blink_isr(void) {
    if (TIMER->status & 1u) {
        phase++;
        TIMER->compare = phase & 1 ? 100 : 900;
        PORT_OUT ^= 0x20;
    }
}
