int total;
static void add_twice(int *a, const int *b) { *a += *b & 15; *a += *b & 15; total = (total + 1) & 255; }
int step(signed char x, signed char y)
{
    int a = x, b = y;
    add_twice(&a, &b);
    add_twice(&b, &b);
    add_twice(&total, &a);
    add_twice(x > y ? &a : &b, &total);
    return a * 1000 + b;
}
