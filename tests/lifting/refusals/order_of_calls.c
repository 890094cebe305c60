// refused: an order that C leaves open
static int count;
static int next(void) { return ++count; }
int step(void) { return next() - next(); } // here
