// refused: MAX_FLOWS
#define PAIR(name, half) typedef struct { half a, b; } name;
#define SIXTEEN(name, part) PAIR(name##2, part) PAIR(name##4, name##2) PAIR(name##8, name##4) PAIR(name, name##8)
SIXTEEN(a, int) SIXTEEN(b, a) SIXTEEN(c, b) SIXTEEN(d, c) PAIR(e, d) PAIR(f, e) PAIR(g, f)
void step(g *all, const g *other) { *all = *other; } // here
