// refused: `y` may be read before it is set
static void maybe(int x, int *out) { if (x) *out = x * 2; }
int step(int x) {
    int y;
    maybe(x, &y);
    return y; // here
}
