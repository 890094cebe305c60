// refused: without giving all of its result
int step(int x) { // here
    if (x > 0) return 1;
}
