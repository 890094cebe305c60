// refused: the index into a is in range
int step(int x) {
    int a[3] = { x, x, x }, sum = 0;
    for (int i = 0; i <= 3; i++) sum += a[i]; // here
    return sum;
}
