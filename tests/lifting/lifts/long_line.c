// options: -D N=1000
#include <stdint.h>
#include <string.h>
static char b[N]; static uint16_t len;
int step(char x) {
    if (x == '\n') { b[len] = 0; len = 0; return strlen(b); }
    if (len < N - 1) b[len++] = x;
    return 0;
}
