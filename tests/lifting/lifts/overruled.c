// options: --as-input pid_setpoint --as-const limit --hide pid_debug_* --as-input pid_sum
#include <assert.h>
typedef struct { short setpoint, sum; struct { int error, raw; } debug; } pid_state;
int limit = 100;
void pid_init(pid_state *pid) { pid->setpoint = 5; }
int pid_step(pid_state *pid, short measured)
{
    pid->debug.error = pid->setpoint - measured;
    pid->sum += pid->debug.error / 8;
    pid->debug.raw = pid->debug.error + pid->sum;
    int out = pid->debug.raw > limit ? limit : pid->debug.raw;
    assert(out <= limit);
    return out;
}
