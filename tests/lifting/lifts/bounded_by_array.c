typedef struct { float samples[3]; unsigned char length, at; } mean_t;
void mean_init(mean_t *mean, unsigned char length) { mean->length = length; }
float mean_step(mean_t *mean, float x)
{
    float sum = 0;
    mean->samples[mean->at] = x;
    mean->at = (mean->at + 1) % 3;
    for (int i = 0; i < mean->length; i++)
        sum += mean->samples[i];
    return sum;
}
