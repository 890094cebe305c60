// refused: larger than the object
float step(float x) { long i = *(long *)&x; return i; } // here
