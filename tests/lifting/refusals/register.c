// refused: made from an integer
int step(void) { return *(volatile int *)0x40001000; } // here
