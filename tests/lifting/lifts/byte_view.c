// options: --step rx_byte
#include <stdint.h>
typedef struct { uint8_t fill; uint64_t words[32]; } packet_t;
packet_t channel[4];
void rx_byte(uint8_t which, uint8_t byte) {
    packet_t *p = &channel[which];
    ((char *)&p->words[0])[p->fill++] = (char)byte;
}
