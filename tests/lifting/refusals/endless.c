// refused: MAX_ROUNDS
unsigned step(unsigned x) {
    for (int i = 0; i < 100000; i++) // here
        for (int j = 0; j < 100000; j++)
            ;
    return x;
}
