#include <stdint.h>
static const double breaks[] = { -10, -4, 0, 1, 2.5, 7, 20, 100, 1000 };
static const double values[] = { 3, 1, 4, 1, 5, 9, 2, 6, 5 };
static double look_up(double u, const double bp[], const double table[], uint32_t last)
{
    uint32_t left = 0, right = last, middle = last >> 1;
    if (!(u > bp[0]))
        return table[0];
    if (u >= bp[last])
        return table[last];
    while (right - left > 1U) {
        if (u < bp[middle])
            right = middle;
        else
            left = middle;
        middle = (right + left) >> 1;
    }
    return (table[left + 1] - table[left]) * ((u - bp[left]) / (bp[left + 1] - bp[left])) + table[left];
}
static int find(double key)
{
    int low = 0, high = 8;
    while (low <= high) {
        int middle = low + (high - low) / 2;
        if (breaks[middle] == key)
            return middle;
        if (breaks[middle] < key)
            low = middle + 1;
        else
            high = middle - 1;
    }
    return -1;
}
double step(double u, int *position)
{
    *position = find(u);
    return look_up(u, breaks, values, 8);
}
