// options: --as-input read_block
// refused: through this pointer
int read_block(int *into);
int step(void) { int x[4] = { 0 }; read_block(&x[1]); return x[2]; } // here
