#include <math.h>
double step(double x, int *exponent, double *whole, double *fraction)
{
    *fraction = modf(x, whole);
    return frexp(x, exponent);
}
