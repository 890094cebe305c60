#include <stdbool.h>
#include <stdint.h>

enum { LAMP_OFF, LAMP_WARM, LAMP_ON };
static uint8_t state;

uint8_t lamp_tick(bool on, bool hot)
{
    switch (state) {
    case LAMP_OFF:  if (on) state = LAMP_WARM; break;
    case LAMP_WARM: if (hot) state = LAMP_ON; break;
    case LAMP_ON:   if (!on) state = LAMP_OFF; break;
    }
    return state;
}
