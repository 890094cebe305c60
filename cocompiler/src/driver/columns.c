
/* The test driver: a trace on standard input, a trace on standard output. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum cocompile_kind { COCOMPILE_BOOL, COCOMPILE_SIGNED, COCOMPILE_UNSIGNED, COCOMPILE_REAL, COCOMPILE_ENUM };

struct cocompile_column {
    const char *name;
    enum cocompile_kind kind;
    void *at;
    size_t size;
    const char *const *tags;
    int flow;
};

#define COCOMPILE_COLUMN(name, kind, at, tags, flow) { name, kind, &(at), sizeof(at), tags, flow }
#define COCOMPILE_END { NULL, COCOMPILE_BOOL, NULL, 0, NULL, 0 }

