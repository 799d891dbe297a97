/* Times the three steps of dsyevd on a random symmetric matrix of the order given, and prints the
 * least seconds of three runs: reduction, tridiagonal solve, back-transformation. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void dsytrd_(const char *, int *, double *, int *, double *, double *, double *, double *, int *,
             int *, size_t);
void dstedc_(const char *, int *, double *, double *, double *, int *, double *, int *, int *, int *,
             int *, size_t);
void dormtr_(const char *, const char *, const char *, int *, int *, double *, int *, double *,
             double *, int *, double *, int *, int *, size_t, size_t, size_t);

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double *doubles(int count) { return calloc(count, sizeof(double)); }

int main(int argc, char **argv) {
    int n = argc == 2 ? atoi(argv[1]) : 0;
    if (n < 1 || n > 46000) return fputs("usage: phases ORDER, from 1 to 46000\n", stderr), 2;
    int lwork = n * n + 4 * n + 1, liwork = 5 * n + 3, info[3];
    double *a = doubles(n * n), *z = doubles(n * n), *work = doubles(lwork);
    double *d = doubles(n), *e = doubles(n), *tau = doubles(n);
    int *iwork = calloc(liwork, sizeof *iwork);
    if (!a || !z || !work || !d || !e || !tau || !iwork) return perror("phases"), 1;

    double best[3] = {INFINITY, INFINITY, INFINITY}, marks[4];
    for (int run = 0; run < 3; run++) {
        for (int i = 0; i < n * n; i++) a[i] = drand48() - 0.5;
        marks[0] = now();
        dsytrd_("L", &n, a, &n, d, e, tau, work, &lwork, &info[0], 1);
        marks[1] = now();
        dstedc_("I", &n, d, e, z, &n, work, &lwork, iwork, &liwork, &info[1], 1);
        marks[2] = now();
        dormtr_("L", "L", "N", &n, &n, a, &n, tau, z, &n, work, &lwork, &info[2], 1, 1, 1);
        marks[3] = now();
        for (int step = 0; step < 3; step++) {
            if (info[step] != 0) return fprintf(stderr, "step %d: INFO = %d\n", step, info[step]), 1;
            best[step] = fmin(best[step], marks[step + 1] - marks[step]);
        }
    }
    printf("%.3f %.3f %.3f\n", best[0], best[1], best[2]);
}
