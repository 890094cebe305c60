#include <stdint.h>
static uint16_t h[4096];
uint16_t step(uint16_t x) { for (int i = 0; i < 1024; i++) h[(x + i * i) & 4095]++; return h[0]; }
