// options: --step step --init init
// says: `on_edge` writes `pulses`
static int pulses;
static void on_edge(void) { pulses++; }
void (*edge_vector)(void);
void init(void) { edge_vector = on_edge; }
int step(void) { return pulses; }
