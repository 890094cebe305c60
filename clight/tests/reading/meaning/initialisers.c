#include "report.h"

#define COUNT 4
struct point { int x, y; };
struct shape { char name[6]; struct point corners[2]; unsigned : 3, kind : 2; union { float f; int i; }; const char *note; };
union bits { float f; unsigned u; };

static const struct shape shapes[] = {
    {"tri", {{1, 2}, {3}}, 1, {1.5f}, "note"},
    "quad", 5, 6, 7, 8, 2, 2.5f, 0,
    [3] = {.corners[0].y = 9, 10, .kind = 3, .f = 4, .name = {'a', 'b'}},
    [2].corners[1].y = 11, 2,
};
static int sparse[] = {[COUNT] = 1, 2, [1] = 3, 4};
static int grid[2][3] = {1, 2, 3, 4}, scalar = {5}, *pointer = &sparse[2];
static char text[] = "hi\n", exact[2] = "ab", braced[] = {"xyz"};
static unsigned char high[] = "\xff";
static union bits none = {.u = 0};

static int sum(struct point p) { return p.x * 10 + p.y; }

void run(void)
{
    struct point a = {.y = scalar}, pair[2] = {a, 7}, nothing = {0}, empty = {};
    union bits pun = {.u = 0x3fc00000}, first = {2.0f};
    int one[1] = {[0] = 0};

    SHOW(sizeof shapes / sizeof *shapes);
    for (int i = 0; i < COUNT; i++) {
        const struct shape *s = shapes + i;
        SHOW(s->name[1]); SHOW(sum(s->corners[0])); SHOW(sum(*(s->corners + 1))); SHOW(s->kind); SHOW(s->i); SHOW(!s->note);
    }
    for (unsigned i = 0; i < sizeof sparse / sizeof(int); i++) SHOW(i[sparse]);
    SHOW(grid[1][0]); SHOW(grid[1][1]); SHOW(*pointer); SHOW(pointer - sparse); SHOW(none.u); SHOW(one[0]);
    SHOW(sizeof text); SHOW(text[2]); SHOW(exact[1]); SHOW(sizeof braced); SHOW(high[0]);
    SHOW(sum(pair[0])); SHOW(sum(pair[1])); SHOW(sum(nothing)); SHOW(sum(empty)); SHOW(sum((struct point){.x = 3}));
    SHOW_REAL(pun.f); SHOW(first.u); SHOW(((int[]){4, 5, 6})[1]);
}
