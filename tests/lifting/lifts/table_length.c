#include <stdint.h>
typedef struct { uint32_t when; uint8_t to; } edge_t;
typedef struct { const edge_t *edges; int count; } row_t;
static const edge_t from_idle[] = { { 1, 1 } };
static const edge_t from_run[] = { { 2, 2 }, { 4, 0 } };
static const edge_t from_stop[] = { { 8, 0 } };
static const row_t rows[] = { { from_idle, 1 }, { from_run, 2 }, { from_stop, 1 } };
uint8_t next_mode(uint32_t mode, uint32_t events) {
    const row_t *row = &rows[mode];
    for (int i = 0; i < row->count; i++)
        if (events & row->edges[i].when) return row->edges[i].to;
    return (uint8_t)mode;
}
