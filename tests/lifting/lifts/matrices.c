typedef struct { int n; double p[2][2]; double x[2]; } filter_t;
static void multiply(const double *a, const double *b, double *c, int rows, int inner, int columns)
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++) {
            c[i * columns + j] = 0;
            for (int k = 0; k < inner; k++)
                c[i * columns + j] += a[i * inner + k] * b[k * columns + j];
        }
}
void filter_init(filter_t *f)
{
    f->n = 2;
    f->p[0][0] = f->p[1][1] = 1;
}
void filter_step(filter_t *f, double dt, double z)
{
    double a[2][2] = { { 1, dt }, { 0, 1 } }, p[2][2], x[2];
    multiply((double *)a, &f->p[0][0], p[0], f->n, f->n, f->n);
    multiply(&a[0][0], f->x, x, f->n, f->n, 1);
    for (int i = 0; i < f->n; i++) {
        f->x[i] = x[i] + p[i][0] * (z - x[0]);
        for (int j = 0; j < f->n; j++)
            f->p[i][j] = 0.5 * p[i][j];
    }
}
