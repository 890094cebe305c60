// refused: `level` may be read before it is set
typedef enum { OFF = 1, ON, FAULT } mode;
int step(mode m) {
    int level;
    switch (m) { case OFF: level = 0; break; case ON: level = 7; break; default: break; }
    return level; // here
}
