#include <stddef.h>
typedef struct { const float *input; float *output; float gain, memory; void (*hook)(float); } lag_t;
int lag_init(lag_t *lag, const float *input, float *output, float gain)
{
    if (lag == NULL || input == NULL || output == NULL)
        return -1;
    *lag = (lag_t){ .input = input, .output = output, .gain = gain, .memory = *input };
    return 0;
}
void lag_step(lag_t *self)
{
    self->memory += self->gain * (*self->input - self->memory);
    *self->output = self->memory;
    if (self->hook)
        self->hook(self->memory);
}
