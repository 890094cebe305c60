// refused: made from an integer
int step(void) { return *(int *)0x40001000; } // here
