/* A test matrix on a BLACS grid, and the accuracy of its gathered eigenvectors. */
#include <float.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef void Pdstedc(const char *, int *, double *, double *, double *, int *, int *, int *, double *,
                     int *, int *, int *, int *);
Pdstedc pdstedc_;
void Cblacs_get(int, int, int *), Cblacs_gridinit(int *, const char *, int, int), Cblacs_gridexit(int);
void Cblacs_gridinfo(int, int *, int *, int *, int *);
void Cdgsum2d(int, const char *, const char *, int, int, double *, int, int, int);
int numroc_(int *, int *, int *, int *, int *);
void dstedc_(const char *, int *, double *, double *, double *, int *, double *, int *, int *, int *, int *);
void dgemv_(const char *, int *, int *, double *, double *, int *, double *, int *, double *, double *, int *);

#define CHECK(condition)                                                                  \
    do {                                                                                  \
        if (!(condition)) {                                                               \
            fprintf(stderr, "%s:%d: %s: failed: %s\n", __FILE__, __LINE__, running, #condition); \
            MPI_Abort(MPI_COMM_WORLD, 1);                                                 \
        }                                                                                 \
    } while (0)

/* Fills what a solve must not write. */
#define UNTOUCHED 777.0

static char running[200];

typedef struct {
    int context, shape[2], me[2];
} Grid;

/* All ranks call it. Those that it leaves out get a negative place. */
static inline Grid grid_of(int rows, int columns) {
    Grid grid;
    Cblacs_get(-1, 0, &grid.context);
    Cblacs_gridinit(&grid.context, "Row", rows, columns);
    Cblacs_gridinfo(grid.context, &grid.shape[0], &grid.shape[1], &grid.me[0], &grid.me[1]);
    return grid;
}

static inline int is_first(Grid grid) { return grid.me[0] == 0 && grid.me[1] == 0; }

/* Row i of two chains whose diagonal undoes the solver's perturbation, so that no precision tells them apart. */
static inline void uncertifiable(int i, double *d, double *e) {
    unsigned long mixed = i * 0x9e3779b97f4a7c15 + 0x243f6a8885a308d3;
    for (int round = 0; round < 2; round++) mixed = (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93;
    *d = i == 8 ? 1.25 : -ldexp((long)mixed, -135) * (i % 9 % 7 ? 2 : 1);
    *e = i == 16 ? 0 : i == 7 || i == 8 ? 3e-26 : 1;
}

static inline void fill(const char *family, int n, double *d, double *e) {
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < n; i++) {
        double k = i + 1;
        int is_spoiled = !strcmp(family, "spoiled");
        if (is_spoiled && i < 17) uncertifiable(i, &d[i], &e[i]);
        else if (is_spoiled || !strcmp(family, "legendre")) d[i] = 0, e[i] = k / sqrt(4 * k * k - 1);
        else if (!strcmp(family, "wilkinson")) d[i] = fabs(i - (n - 1) / 2.0), e[i] = 1;
        else if (!strcmp(family, "glued")) d[i] = abs(i % 21 - 10), e[i] = i % 21 == 20 ? 1e-8 : 1;
        else if (!strcmp(family, "twins")) d[i] = 2, e[i] = i == n / 2 - 1 ? 0 : -1;
        else if (!strcmp(family, "uniform")) d[i] = erand48(seed), e[i] = erand48(seed);
        else CHECK(!"a known family");
    }
}

/* The arguments of one call. Z starts `skipped` blocks into a larger matrix. */
typedef struct {
    Grid grid;
    const char *family;
    int n, start[2], descriptor[9], local[2], lwork, liwork, info;
    double *d, *e, *z;
} Problem;

static inline Problem problem_of(Grid grid, const char *family, int n, int block, int source, int skipped) {
    Problem p = {.grid = grid, .family = family, .n = n, .descriptor = {1, grid.context}};
    snprintf(running, sizeof running, "%s, n = %d, %d x %d, block %d, source %d, skipped %d", family, n,
             grid.shape[0], grid.shape[1], block, source, skipped);
    for (int side = 0; side < 2; side++) {
        p.start[side] = 1 + skipped * (side + 1) * block;
        p.descriptor[2 + side] = p.start[side] - 1 + n + 3 * skipped;
        p.descriptor[4 + side] = block;
        p.descriptor[6 + side] = source % grid.shape[side];
        p.local[side] = numroc_(&p.descriptor[2 + side], &block, &grid.me[side], &p.descriptor[6 + side],
                                &grid.shape[side]);
    }
    p.descriptor[8] = (p.local[0] ? p.local[0] : 1) + 5 * source;
    size_t entries = (size_t)p.descriptor[8] * p.local[1];
    p.d = malloc(8 * (n + 1)), p.e = malloc(8 * (n + 1)), p.z = entries ? malloc(8 * entries) : NULL;
    for (size_t i = 0; i < entries; i++) p.z[i] = UNTOUCHED;
    fill(family, n, p.d, p.e);
    return p;
}

static inline void release(Problem *p) { free(p->d), free(p->e), free(p->z); }

static inline void call(Pdstedc *routine, Problem *p, const char *compz, double *work, int *iwork) {
    routine(compz, &p->n, p->d, p->e, p->z, &p->start[0], &p->start[1], p->descriptor, work, &p->lwork, iwork,
            &p->liwork, &p->info);
}

static inline void query(Pdstedc *routine, Problem *p) {
    double doubles;
    int integers;
    p->lwork = p->liwork = -1;
    call(routine, p, "I", &doubles, &integers);
    CHECK(p->info == 0);
    p->lwork = doubles, p->liwork = integers;
}

/* With rtdc's routine, which touches only the first entry of each workspace. */
static inline int solve(Problem *p) {
    double work;
    int iwork;
    query(pdstedc_, p);
    call(pdstedc_, p, "I", &work, &iwork);
    return p->info;
}

/* The index within Z of a local row or column, or -1. */
static inline int index_of(const Problem *p, int side, int local) {
    int block = p->descriptor[4 + side], owners = p->grid.shape[side];
    int turn = (p->grid.me[side] - p->descriptor[6 + side] + owners) % owners;
    int index = (local / block * owners + turn) * block + local % block - (p->start[side] - 1);
    return local < p->local[side] && index >= 0 && index < p->n ? index : -1;
}

/* All of Z, on the first process. */
static inline double *gather(const Problem *p) {
    double *z = calloc((size_t)p->n * p->n + 1, 8);
    for (int j = 0; j < p->local[1]; j++) {
        for (int i = 0, column = index_of(p, 1, j); i < p->descriptor[8]; i++) {
            double entry = p->z[i + (size_t)j * p->descriptor[8]];
            int row = index_of(p, 0, i);
            if (row >= 0 && column >= 0) z[row + (size_t)column * p->n] = entry;
            else CHECK(entry == UNTOUCHED);
        }
    }
    if (p->n) Cdgsum2d(p->grid.context, "All", " ", p->n, p->n, z, p->n, 0, 0);
    return z;
}

typedef struct {
    double residual, orthogonality;
} Score;

static inline double worse(double a, double b) { return isnan(b) ? INFINITY : fmax(a, b); }

/* In the units of the accuracy bar. Above order 1,000 the orthogonality is sampled. */
static inline Score score(const char *family, int n, const double *w, double *z) {
    double *d = malloc(8 * n), *e = malloc(8 * n), *products = malloc(8 * n), one = 1, zero = 0;
    double norm = fmax(fmax(fabs(w[0]), fabs(w[n - 1])), DBL_MIN);
    Score score = {0, 0};
    fill(family, n, d, e);
    for (int j = 0, step = 1; j < n; j++) {
        double *v = z + (size_t)j * n, squares = 0;
        for (int i = 0; i < n; i++) {
            double row = (d[i] - w[j]) * v[i] + (i ? e[i - 1] * v[i - 1] : 0) + (i < n - 1 ? e[i] * v[i + 1] : 0);
            squares += row * row;
        }
        score.residual = worse(score.residual, sqrt(squares) / norm / DBL_EPSILON);
        if (n > 1000 && j % (n / 40)) continue;
        dgemv_("T", &n, &n, &one, z, &n, v, &step, &zero, products, &step);
        products[j] -= 1, squares = 0;
        for (int i = 0; i < n; i++) squares += products[i] * products[i];
        score.orthogonality = worse(score.orthogonality, sqrt(squares) / DBL_EPSILON);
    }
    free(d), free(e), free(products);
    return score;
}

static inline Score bar(const char *family, int n) {
    int lwork = 1 + 4 * n + n * n, liwork = 3 + 5 * n, info, *iwork = malloc(4 * liwork);
    double *w = malloc(8 * n), *e = malloc(8 * n), *z = malloc(8L * n * n), *work = malloc(8L * lwork);
    fill(family, n, w, e);
    dstedc_("I", &n, w, e, z, &n, work, &lwork, iwork, &liwork, &info);
    Score lapack = score(family, n, w, z);
    CHECK(info == 0 && lapack.residual < 50 * n && lapack.orthogonality < 50 * n);
    free(w), free(e), free(z), free(work), free(iwork);
    return (Score){2 * lapack.residual + 20, 2 * lapack.orthogonality + 20};
}

static inline void check_same_everywhere(Grid grid, double *entries, int n) {
    double *first = calloc(n + 1, 8);
    if (is_first(grid)) memcpy(first, entries, 8 * n);
    if (n) Cdgsum2d(grid.context, "All", " ", n, 1, first, n, -1, -1);
    for (int i = 0; i < n; i++) CHECK(first[i] == entries[i]);
    free(first);
}

static inline void check_result(Problem *p) {
    CHECK(p->info == 0);
    check_same_everywhere(p->grid, p->d, p->n);
    double *z = gather(p);
    if (is_first(p->grid) && p->n) {
        Score found = score(p->family, p->n, p->d, z), limit = bar(p->family, p->n);
        for (int i = 1; i < p->n; i++) CHECK(p->d[i - 1] <= p->d[i]);
        CHECK(found.residual <= limit.residual && found.orthogonality <= limit.orthogonality);
    }
    free(z);
}
