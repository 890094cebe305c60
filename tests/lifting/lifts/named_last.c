/* Both names are words of Lustre, where they stand alone. */
int last;
static int state;
int step(int x) {
    state = (state + last) & 0xFF;
    last = x & 0xFF;
    return state;
}
