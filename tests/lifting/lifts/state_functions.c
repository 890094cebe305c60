// options: --step tick
#include <stdint.h>
static void idle(uint8_t), running(uint8_t), halted(uint8_t);
static void (*current_state)(uint8_t) = idle;
uint8_t speed;
static void idle(uint8_t key) { if (key & 1) current_state = running; }
static void running(uint8_t key) { speed += key; if (speed > 200) current_state = halted; }
static void halted(uint8_t key) { speed /= 2; if (key == 0 || speed == 0) current_state = idle; }
static int twice(int x) { return 2 * x; }
static int square(int x) { return x * x; }
static const struct { uint8_t key; int (*apply)(int); } table[] = { { 1, twice }, { 2, square }, { 3, 0 } };
int tick(uint8_t key)
{
    current_state(key);
    if (table[key % 3].apply)
        return table[key % 3].apply(speed) + table[key % 3].key;
    return current_state == halted;
}
