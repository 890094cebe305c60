#include <stdint.h>
typedef struct { int16_t gain; } P;
typedef struct { int32_t integral; } DW;
typedef struct { int16_t error; } ExtU;
typedef struct { int32_t drive, scaled; } ExtY;
typedef struct { P *defaultParam; ExtU *inputs; ExtY *outputs; DW *dwork; } RT_MODEL;
void model_reset(RT_MODEL *const m) { m->dwork->integral = 0; }
void model_init(RT_MODEL *const m) { m->dwork->integral = 16; }
void model_step(RT_MODEL *const m)
{
    DW *dw = m->dwork;
    dw->integral = (dw->integral >> 1) + (m->inputs->error << 4);
    m->outputs->drive = dw->integral + m->defaultParam->gain;
    m->outputs->scaled = (uint8_t)m->inputs->error << 23;
}
