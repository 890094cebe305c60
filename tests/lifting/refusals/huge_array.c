// refused: MAX_OBJECT_SCALARS
static int samples[2000000]; // here
int step(int i) { return samples[i]++; }
