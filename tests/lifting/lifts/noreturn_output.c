// options: --as-output panic
_Noreturn void panic(void);
int heater;
void step(int celsius) { if (celsius > 100) panic(); heater = 1; }
