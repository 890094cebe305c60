#include <stdbool.h>

void cocompile_on_check(bool holds, const char *label);
void cocompile_on_assume(bool holds);
#define COCOMPILE_ON_CHECK(holds, label) cocompile_on_check(holds, label)
#define COCOMPILE_ON_ASSUME(holds) cocompile_on_assume(holds)

