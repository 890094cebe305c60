#include <stdint.h>
#include <string.h>
union { uint8_t all; struct { uint8_t ready : 1, mode : 3, count : 4; } bits; } control;
static union { struct { uint16_t id; int16_t value; } fields; uint8_t bytes[4]; } frame;
static uint8_t at;
typedef union { float array[3]; struct { float x, y, z; } axis; } vector_t;
int32_t step(uint8_t byte, float *length)
{
    uint32_t word;
    vector_t v = { .axis = { byte, 2.0f, at } };
    frame.bytes[at] = byte;
    at = (at + 1) & 3;
    control.bits.mode = byte;
    control.bits.count++;
    memcpy(&word, frame.bytes, sizeof word);
    *length = 0;
    for (int i = 0; i < 3; i++)
        *length += v.array[i] * v.axis.z;
    return frame.fields.value + frame.fields.id + ((uint8_t *)&word)[at] + (int32_t)(word >> 28);
}
