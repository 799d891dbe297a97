/* Makes dstedc_ fail inside each LAPACK driver that calls it. INFO must lie in 1..N, and the guard
 * words round every array must survive. */

#include "check.h"

/* Every argument is an address. The lengths of the strings follow them. */
void dstevd_(), dsyevd_(), dspevd_(), dsbevd_(), dsygvd_(), dspgvd_(), dsbgvd_();
void zstedc_(), zheevd_(), zhpevd_(), zhbevd_(), zhegvd_(), zhpgvd_(), zhbgvd_();

enum { GUARD = 1 << 20, PATTERN = 0x5a, MOST_ARRAYS = 16 };
typedef enum { FULL, PACKED, BAND } Storage;

static struct { unsigned char *start; size_t size; } arrays[MOST_ARRAYS];
static int array_count, n, info, one = 1, two = 2, lwork, liwork, *iwork;
static double bad, *w, *e, *z, *work, *rwork;

static void *guarded(size_t size) {
    unsigned char *start = malloc(size + 2 * GUARD);
    CHECK(start && array_count < MOST_ARRAYS);
    memset(start, PATTERN, size + 2 * GUARD);
    arrays[array_count].start = start, arrays[array_count++].size = size;
    return memset(start + GUARD, 0, size);
}

/* The lower triangle of a tridiagonal matrix, with `parts` doubles in each entry. */
static double *matrix(Storage storage, int parts, double first, double off_diagonal) {
    int length = storage == FULL ? n * n : storage == PACKED ? n * (n + 1) / 2 : 2 * n;
    double *a = guarded(length * parts * sizeof *a);
    for (int j = 0, at = 0; j < n; j++) {
        a[at * parts] = j == 0 ? first : 4;
        if (j < n - 1) a[(at + 1) * parts] = off_diagonal;
        at += storage == FULL ? n + 1 : storage == PACKED ? n - j : 2;
    }
    return a;
}

static double *a(Storage storage, int parts) { return matrix(storage, parts, bad, 1); }
static double *b(Storage storage, int parts) { return matrix(storage, parts, 4, 0.5); }

static void prepare(int parts) {
    lwork = 3 * n * n + 100 * n, liwork = 3 + 5 * n, info = -99;
    w = guarded(n * sizeof *w), e = guarded((n - 1) * sizeof *e);
    z = guarded(n * n * parts * sizeof *z), work = guarded(lwork * parts * sizeof *work);
    rwork = guarded(lwork * sizeof *rwork), iwork = guarded(liwork * sizeof *iwork);
    w[0] = bad;
    for (int i = 0; i < n - 1; i++) e[i] = 1;
}

static void inspect(const char *driver) {
    int damaged = 0;
    while (array_count > 0) {
        unsigned char *start = arrays[--array_count].start;
        unsigned char *end = start + GUARD + arrays[array_count].size;
        for (int i = 0; i < GUARD; i++) damaged += (start[i] != PATTERN) + (end[i] != PATTERN);
        free(start);
    }
    /* Some drivers scale an infinite matrix by zero, and OpenBLAS then hands dstedc_ zeros. */
    int least = isnan(bad) ? 1 : 0, most = isfinite(bad) ? 0 : n;
    if (damaged || info < least || info > most)
        printf("%s, N = %d, entry %g: INFO = %d, %d bytes damaged\n", driver, n, bad, info, damaged);
}

#define TAIL iwork, &liwork, &info, (size_t)1, (size_t)1
#define REAL(driver, ...) prepare(1), driver(__VA_ARGS__, work, &lwork, TAIL), inspect(#driver)
#define COMPLEX(driver, ...) \
    prepare(2), driver(__VA_ARGS__, work, &lwork, rwork, &lwork, TAIL), inspect(#driver)

static void call_every_driver(void) {
    REAL(dstevd_, "V", &n, w, e, z, &n);
    REAL(dsyevd_, "V", "L", &n, a(FULL, 1), &n, w);
    REAL(dspevd_, "V", "L", &n, a(PACKED, 1), w, z, &n);
    REAL(dsbevd_, "V", "L", &n, &one, a(BAND, 1), &two, w, z, &n);
    REAL(dsygvd_, &one, "V", "L", &n, a(FULL, 1), &n, b(FULL, 1), &n, w);
    REAL(dspgvd_, &one, "V", "L", &n, a(PACKED, 1), b(PACKED, 1), w, z, &n);
    REAL(dsbgvd_, "V", "L", &n, &one, &one, a(BAND, 1), &two, b(BAND, 1), &two, w, z, &n);
    COMPLEX(zstedc_, "I", &n, w, e, z, &n);
    COMPLEX(zheevd_, "V", "L", &n, a(FULL, 2), &n, w);
    COMPLEX(zhpevd_, "V", "L", &n, a(PACKED, 2), w, z, &n);
    COMPLEX(zhbevd_, "V", "L", &n, &one, a(BAND, 2), &two, w, z, &n);
    COMPLEX(zhegvd_, &one, "V", "L", &n, a(FULL, 2), &n, b(FULL, 2), &n, w);
    COMPLEX(zhpgvd_, &one, "V", "L", &n, a(PACKED, 2), b(PACKED, 2), w, z, &n);
    COMPLEX(zhbgvd_, "V", "L", &n, &one, &one, a(BAND, 2), &two, b(BAND, 2), &two, w, z, &n);
}

/* Prints a line for each fault. The finite entry shows that the calls themselves are right. */
int main(void) {
    const double entries[] = {4, INFINITY, NAN};
    /* The complex drivers reach dstedc_ above order 25. */
    for (n = 26; n < 200; n += 124)
        for (int i = 0; i < 3; i++) bad = entries[i], call_every_driver();
}
