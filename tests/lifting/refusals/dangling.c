// refused: lifetime has ended
static int *address(int x) { int copy = x; int *p = &copy; return p; }
int step(int x) { return *address(x); } // here
