// options: --as-const gian
// refused: `gain`
int gain = 2;
int step(int x) { return gain * x; }
