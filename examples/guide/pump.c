/* Runs a pump until its flow meter has counted a dose. For an ATmega328P. */
#include <stdbool.h>
#include <stdint.h>

#define PINS (*(volatile uint8_t *)0x23)
#define PORT (*(volatile uint8_t *)0x25)
#define START 0x01
#define MOTOR 0x20
#define DOSE 200

void report(uint8_t pulses);

static volatile uint8_t pulses;

void meter_isr(void)
{
    if (pulses < 255)
        pulses++;
}

void pump_tick(void)
{
    if (PINS & START) {
        pulses = 0;
        PORT |= MOTOR;
    } else if (pulses >= DOSE) {
        PORT &= ~MOTOR;
        report(pulses);
    }
}
