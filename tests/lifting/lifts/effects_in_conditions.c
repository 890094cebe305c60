#include <stdint.h>
uint8_t left, right, calls;
static int bump(uint8_t *counter) { calls++; return ++*counter % 3; }
int step(int8_t a, int8_t b)
{
    int scaled;
    int flag = (a > 0 && bump(&left)) || (b > 0 ? bump(&right) : (left += 2, left & 1));
    if (a != 0 && b > 2)
        scaled = 1000 / a;
    if (flag)
        calls += 10;
    if (b > 2 && a != 0)
        return scaled + scaled / b;
    return flag;
}
