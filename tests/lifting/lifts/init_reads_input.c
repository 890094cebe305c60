unsigned weight;
static unsigned tare;
void init(void) { tare = weight; }
unsigned step(void) { return weight - tare; }
