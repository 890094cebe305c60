// options: --as-input read_block
// refused: through this pointer
int read_block(int *into);
int step(void) { int x = 0; read_block(&x); return x; } // here
