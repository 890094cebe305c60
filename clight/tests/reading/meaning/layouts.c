#include "report.h"
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct plain { char c; double d; short s[3]; struct { char x; int y; } inner[2]; };
struct bits { char c; int a : 7; int b : 30; int : 0; char d; long : 3; short e : 9; };
struct padded { char c; long : 4; };
union either { char c[5]; int i; struct { short p, q; }; };
struct __attribute__((packed)) tight { char c; int i; unsigned a : 3, b : 30; };
typedef struct { char c; long l; } __attribute__((__packed__)) tight_too;
#pragma pack(push, 2)
struct pairs { char c; long l; };
#pragma pack(pop)
struct after { char c; long l; struct pairs p; char tail[]; };
typedef enum __attribute__((packed)) { SMALL, SMALLER = 200 } small;
typedef int (*handlers[3])(int, char *);
extern short later[];
short later[7];

void run(void)
{
    const int n = 3;
    long grid[n][sizeof(struct plain) / 8];
    tight_too from = {1, 2}, to;

    SHOW(sizeof(struct plain)); SHOW(offsetof(struct plain, inner[1].y)); SHOW(_Alignof(struct plain));
    SHOW(sizeof(struct bits)); SHOW(offsetof(struct bits, d)); SHOW(sizeof(struct padded));
    SHOW(sizeof(union either)); SHOW(offsetof(union either, q));
    SHOW(sizeof(struct tight)); SHOW(sizeof(tight_too)); SHOW(sizeof(struct pairs));
    SHOW(sizeof(struct after)); SHOW(offsetof(struct after, tail)); SHOW(sizeof(small));
    SHOW(sizeof(handlers)); SHOW(sizeof later); SHOW(sizeof grid); SHOW(sizeof grid[0]); SHOW(sizeof(int (*)[4]));
    memcpy(&to, &from, sizeof to);
    memset(&from, 0, sizeof from);
    SHOW(to.l); SHOW(from.l);
    char word[] = "GP\xE9";
    SHOW(strlen(word)); SHOW(strcmp(word, "GPS") > 0); SHOW(strcmp("GP", word) < 0); SHOW(strncmp(word, "GPS", 2));
}
