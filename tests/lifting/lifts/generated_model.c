#include <math.h>
#include <string.h>
typedef struct { double state[2]; unsigned char mode; } DW;
typedef struct { const char *volatile error_status; DW *dwork; } RT_MODEL;
struct { double gain, initial; } model_P = { 2.0, 0.25 };
struct { double in; } model_U;
struct { double out; } model_Y;
static DW model_DW;
static RT_MODEL model_M_;
RT_MODEL *const model_M = &model_M_;
double rtInf;
void model_initialize(void)
{
    rtInf = INFINITY;
    memset((void *)model_M, 0, sizeof(RT_MODEL));
    model_M->dwork = &model_DW;
    model_DW.state[0] = model_P.initial;
}
void model_step(void)
{
    DW *dw = model_M->dwork;
    double u = isnan(model_U.in) || isinf(model_U.in) ? 0.0 : fmod(model_U.in, 8.0);
    model_Y.out = dw->state[1] < rtInf ? model_P.gain * dw->state[1] : 0.0;
    dw->state[1] = dw->state[0];
    dw->state[0] = u;
}
