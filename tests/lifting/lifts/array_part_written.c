// options: --step step --init none
// says: `bus_write` writes `holding`
unsigned short holding[2];
void bus_write(unsigned short value) { holding[0] = value; }
void step(void) { holding[1] = holding[0] > 100; }
