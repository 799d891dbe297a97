/* The modes of a vibrating string: the matrix with 2 on the diagonal and -1 beside it.
 *
 *   cargo build --release -p rtdc-lapack
 *   cc crates/rtdc-lapack/examples/string.c -Icrates/rtdc-lapack/include \
 *      target/release/librtdc_lapack.a -lm -lpthread -ldl -o string && ./string
 */

#include <math.h>
#include <stdio.h>

#include "rtdc.h"

enum { N = 500 };

static double d[N], e[N - 1], values[N], vectors[N][N];

int main(void) {
    for (int i = 0; i < N; i++) d[i] = 2.0;
    for (int i = 0; i < N - 1; i++) e[i] = -1.0;

    int status = rtdc_eigh_tridiagonal(N, d, e, values, &vectors[0][0], N);
    if (status != RTDC_OK) {
        fprintf(stderr, "rtdc: %s\n", rtdc_status_message(status));
        return 1;
    }

    /* Mode j is a sine with j + 1 half waves. */
    int wrong = 0;
    for (int j = 0; j < N; j++) {
        double angle = (j + 1) * acos(-1.0) / (N + 1);
        wrong += !(fabs(values[j] - (2.0 - 2.0 * cos(angle))) < 1e-14);
        for (int i = 0; i < N; i++)
            wrong += !(fabs(vectors[j][i] - sqrt(2.0 / (N + 1)) * sin((i + 1) * angle)) < 1e-11);
    }
    printf("lowest eigenvalue %.9e, %d entries differ from the exact solution\n", values[0], wrong);
    return wrong != 0;
}
