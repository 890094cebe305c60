static unsigned boot_reason __attribute__((section(".noinit")));
int step(void) { return boot_reason == 0xB007u; }
