// options: --step step --init init
struct config { int limit; };
static struct config cfg = { 10 };
struct config *init(void) { return &cfg; }
int step(int x) { return x > cfg.limit; }
