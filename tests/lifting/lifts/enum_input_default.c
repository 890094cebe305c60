typedef enum { READ = 1, WRITE = 2 } access;
int step(access wanted)
{
    switch (wanted) {
    case READ: return 1;
    case WRITE: return 2;
    default: return -1;
    }
}
