struct reading { int kind; union { float volts; short error; } as; };
void step(short raw, struct reading *out)
{
    out->kind = raw >= 0;
    if (raw >= 0) out->as.volts = raw * 0.5f;
    else out->as.error = 7;
}
