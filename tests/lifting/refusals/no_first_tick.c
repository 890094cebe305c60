// options: --as-const port_read
// refused: has no meaning unless
struct port { int (*read)(void); int total; };
int poll(struct port *port, int on) { int v = on ? port->read() : -port->read(); port->total = v; return v; } // here
