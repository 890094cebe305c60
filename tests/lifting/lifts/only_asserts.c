#include <assert.h>
void step(unsigned char a) { assert(a * a < 60000); }
