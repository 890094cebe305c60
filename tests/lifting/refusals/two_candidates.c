// refused: `left`, `right`
int left(int x) { return x; } // here
int right(int x) { return -x; }
