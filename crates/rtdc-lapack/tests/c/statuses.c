/* Every status of rtdc.h that an argument can cause, and the header's promises about memory. */

#include "check.h"

#include <float.h>

#include "rtdc.h"

int main(void) {
    double d[2] = {2, 2}, e[1] = {-1}, values[2], z[5] = {0, 0, 7, 0, 0};

    CHECK(rtdc_eigh_tridiagonal(2, d, e, values, z, 3) == RTDC_OK);
    CHECK(d[0] == 2 && d[1] == 2 && e[0] == -1 && z[2] == 7);
    CHECK(fabs(values[0] - 1) < 1e-15 && fabs(values[1] - 3) < 1e-15);
    CHECK(fabs(z[1] - sqrt(0.5)) < 1e-15 && fabs(z[4] + sqrt(0.5)) < 1e-15);
    CHECK(rtdc_eigvalsh_tridiagonal(2, d, e, d) == RTDC_OK);
    CHECK(fabs(d[0] - 1) < 1e-15 && fabs(d[1] - 3) < 1e-15);

    CHECK(rtdc_eigh_tridiagonal(0, NULL, NULL, NULL, NULL, 0) == RTDC_OK);
    CHECK(rtdc_eigh_tridiagonal(1, e, NULL, values, z, 1) == RTDC_OK && values[0] == -1 && z[0] == 1);

    CHECK(rtdc_eigvalsh_tridiagonal(-1, d, e, values) == RTDC_BAD_ORDER);
    CHECK(rtdc_eigvalsh_tridiagonal(INT64_MAX, d, e, values) == RTDC_BAD_ORDER);
    CHECK(rtdc_eigvalsh_tridiagonal(2, NULL, e, values) == RTDC_NULL_POINTER);
    CHECK(rtdc_eigvalsh_tridiagonal(2, d, NULL, values) == RTDC_NULL_POINTER);
    CHECK(rtdc_eigvalsh_tridiagonal(2, d, e, NULL) == RTDC_NULL_POINTER);
    CHECK(rtdc_eigh_tridiagonal(2, d, e, values, NULL, 2) == RTDC_NULL_POINTER);
    CHECK(rtdc_eigh_tridiagonal(2, d, e, values, z, 1) == RTDC_BAD_LEADING_DIMENSION);
    CHECK(rtdc_eigh_tridiagonal(2, d, e, values, z, INT64_MAX) == RTDC_BAD_LEADING_DIMENSION);
    CHECK(rtdc_eigvalsh_tridiagonal(INT64_C(1) << 58, d, e, values) == RTDC_OUT_OF_MEMORY);

    e[0] = NAN;
    CHECK(rtdc_eigvalsh_tridiagonal(2, d, e, values) == RTDC_NOT_FINITE);
    d[0] = d[1] = e[0] = DBL_MAX;
    CHECK(rtdc_eigh_tridiagonal(2, d, e, values, z, 2) == RTDC_OVERFLOW);

    for (int status = RTDC_OK; status <= RTDC_INTERNAL_ERROR; status++)
        for (int other = -1; other < status; other++)
            CHECK(strcmp(rtdc_status_message(status), rtdc_status_message(other)) != 0);
}
