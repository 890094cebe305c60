#include <stdint.h>
int32_t low, high;
static int32_t ratio(int32_t a, int32_t b, int32_t *rest) { *rest = a % b; return a / b; }
int32_t step(int32_t a, int32_t b, uint8_t shift, float level)
{
    if (a > -30000 && a < 30000) {
        int32_t square = a * a;
        if (b > 0) {
            int32_t rest, whole = ratio(square, b, &rest);
            low = whole - rest;
            high = rest;
        } else {
            low = high = square + 1;
        }
    }
    if (shift >= 32 || !(level > -1e6f && level < 1e6f))
        return 0;
    int32_t rounded = (int32_t)level;
    return rounded > 5 ? rounded >> shift : -rounded;
}
