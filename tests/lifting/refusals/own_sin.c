// refused: `sin` has no body
short sin(short degrees);
int step(short degrees) { return sin(degrees); } // here
