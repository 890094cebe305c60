// refused: a literal that lasts from tick to tick
static int *const counter = (int[]){ 0 };
int step(void) { return ++*counter; } // here
