// refused: --unroll N
int step(int n) {
    int sum = 0;
    for (int i = 0; i < n; i++) // here
        sum += i;
    return sum;
}
