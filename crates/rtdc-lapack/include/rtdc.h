/* rtdc: eigenvalues and eigenvectors of a real symmetric tridiagonal matrix.
 *
 * The matrix has order n, diagonal d[0..n-1] and off-diagonal e[0..n-2]. A pointer to an array
 * with no entries may be null. The functions may be called from several threads at once, and after
 * fork. They use RAYON_NUM_THREADS threads, or else OMP_NUM_THREADS, or else one for each CPU
 * that the process was given.
 *
 * The library also exports LAPACK's dstedc_, which LAPACK's own headers declare. */

#ifndef RTDC_H
#define RTDC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Status codes. Later versions may add more: treat all but RTDC_OK as failure. After a failure the
 * contents of the output arrays are unspecified. */
enum {
    RTDC_OK = 0,
    RTDC_BAD_ORDER = 1,             /* n is negative or too large to address */
    RTDC_NULL_POINTER = 2,          /* an array that has entries is null */
    RTDC_BAD_LEADING_DIMENSION = 3, /* ldv is less than n or too large to address */
    RTDC_NOT_FINITE = 4,            /* d or e holds NaN or infinity */
    RTDC_OVERFLOW = 5,              /* an eigenvalue is too large for a double */
    RTDC_OUT_OF_MEMORY = 6,
    RTDC_INTERNAL_ERROR = 7         /* a bug in rtdc */
};

/* Writes the n eigenvalues to values, ascending. values may be d itself; otherwise d and e are
 * left as they are. */
int rtdc_eigvalsh_tridiagonal(int64_t n, const double *d, const double *e, double *values);

/* Also writes the orthonormal eigenvectors: entry i of the one for values[j] goes to
 * vectors[j * ldv + i], with ldv >= n. Entries between the vectors are not touched. The first
 * non-zero entry of each vector is positive. vectors must not overlap values. */
int rtdc_eigh_tridiagonal(int64_t n, const double *d, const double *e, double *values,
                          double *vectors, int64_t ldv);

/* Describes a status code in a static string. Never returns null. */
const char *rtdc_status_message(int status);

#ifdef __cplusplus
}
#endif

#endif
