// options: --step step --init init
struct regs { unsigned status, count; };
static unsigned latch;
unsigned ready, moved, latched;
void init(volatile struct regs *r) { r->status = 0; }
void step(volatile struct regs *r)
{
    unsigned before = r->count;
    ready = r->status & 1;
    moved = r->count != before;
    latched = *(volatile unsigned *)&latch;
}
