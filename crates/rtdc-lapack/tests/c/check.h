/* What the C tests share. */

#define _GNU_SOURCE
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), _exit(1)))

typedef void Dstedc(const char *compz, const int *n, double *d, double *e, double *z, const int *ldz,
                    double *work, const int *lwork, int *iwork, const int *liwork, int *info);
Dstedc dstedc_;

/* Solves Clement's matrix, whose eigenvalues are -(n - 1), -(n - 3), and so on. */
static inline void solve(const char *compz, int n) {
    int lwork = 5 * n * n + 100 * n, liwork = 100 * n, info = -99;
    double *d = calloc(n, sizeof *d), *e = calloc(n, sizeof *e), *z = calloc(n * n, sizeof *z);
    double *work = malloc(lwork * sizeof *work);
    int *iwork = malloc(liwork * sizeof *iwork);
    for (int i = 0; i < n; i++) e[i] = sqrt((i + 1.0) * (n - 1 - i)), z[i * n + i] = 1;
    dstedc_(compz, &n, d, e, z, &n, work, &lwork, iwork, &liwork, &info);
    CHECK(info == 0);
    for (int i = 0; i < n; i++) CHECK(fabs(d[i] - (2 * i - n + 1)) < 1e-14 * n);
    free(d), free(e), free(z), free(work), free(iwork);
}
