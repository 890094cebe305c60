// refused: declare the parameter with its length
int step(const int *table, int i) { return table[i]; } // here
