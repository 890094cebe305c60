static int pass(int x) { return x; }
int (*filter)(int) = pass;
int step(int x) { return filter(x); }
