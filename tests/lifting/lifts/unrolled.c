// options: --unroll 3
#include <stdint.h>
int16_t angle;
void step(int8_t turn)
{
    angle += turn;
    while (angle >= 50)
        angle -= 50;
    for (int i = 0; i < 5 && angle < 0; i++)
        angle += 50;
}
