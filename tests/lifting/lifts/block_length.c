// options: --step feed --as-const count=3
#include <stddef.h>
#include <stdint.h>
static uint8_t sum;
uint8_t feed(const uint8_t *bytes, size_t count) {
    for (; count > 0; count--) sum += *bytes++;
    return sum;
}
