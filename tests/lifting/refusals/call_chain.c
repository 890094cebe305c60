// refused: `step` calls `outer` here
void *malloc(unsigned long);
static int inner(void) { return malloc(4) != 0; } // here
static int outer(int x) { return x + inner(); }
int step(int x) { return outer(x); }
