// refused: --unroll N
static unsigned calls;
unsigned step(unsigned x) {
    calls++;
    for (unsigned i = 0; i < calls; i++) // here
        x *= 3;
    return x;
}
