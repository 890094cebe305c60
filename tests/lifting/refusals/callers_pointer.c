// refused: `s_data` is set outside
struct s { int *data; };
int step(struct s *s) { return *s->data; } // here
