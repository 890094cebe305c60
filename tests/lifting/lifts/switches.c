#include <stdint.h>
typedef enum { IDLE, ARMED, FIRING, COOLING } phase_t;
phase_t phase;
int step(uint8_t command, _Bool trigger)
{
    int gain, power;
    switch (command & 3) {
    case 2: gain = 7; break;
    case 0: gain = 1; break;
    case 3:
    case 1: gain = 3; break;
    }
    switch (phase) {
    case IDLE: power = 0; phase = command ? ARMED : IDLE; break;
    case ARMED: power = 1; if (trigger) phase = FIRING; break;
    case FIRING: power = 9; phase = COOLING; break;
    case COOLING: power = 2; phase = IDLE; break;
    }
    for (int i = 0; i < 3; i++) {
        switch (command >> (2 * i + 2) & 3) {
        case 0: continue;
        default: power++;
        case 1: power += gain; break;
        case 2: return -power;
        }
        power *= 2;
    }
    return power;
}
