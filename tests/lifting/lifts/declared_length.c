#include <stdint.h>
uint8_t lookup(const uint8_t b[256], uint8_t i) { return b[i]; }
uint8_t sum(const uint8_t b[255], uint8_t len) { uint8_t c = 0; for (int i = 0; i < len; i++) c += b[i]; return c; }
unsigned step(const uint8_t table[256], const uint8_t data[255], uint8_t n) { return lookup(table, n) << 8 | sum(data, n); }
