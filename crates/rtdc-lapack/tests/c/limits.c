/* Under any address-space limit, a call gives the right answer or says that memory is short. */

#include "check.h"
#include "rtdc.h"
#include <sys/resource.h>
#include <sys/wait.h>

enum { REFUSED = 10, SOLVED = 11 };

static void leave_spare(size_t spare) {
    size_t pages;
    FILE *statm = fopen("/proc/self/statm", "r");
    CHECK(statm && fscanf(statm, "%zu", &pages) == 1);
    fclose(statm);
    struct rlimit limit = {pages * getpagesize() + spare, RLIM_INFINITY};
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

/* Solves Clement's matrix. `job` is a COMPZ, or in lower case the same through the C API. */
static int attempt(char job, int n, size_t spare) {
    size_t columns = job == 'N' || job == 'n' ? 1 : n;
    double *d = calloc(n, sizeof *d), *e = calloc(n, sizeof *e), *z = calloc(n * columns, sizeof *z), work;
    for (int i = 0; i < n; i++) e[i] = sqrt((i + 1.0) * (n - 1 - i)), z[i % columns * n + i] = 1;
    /* Only the first entries of the workspace are touched. */
    int plenty = 2000000000, iwork, info;
    leave_spare(spare);
    if (job == 'n' || job == 'i') {
        int status = job == 'n' ? rtdc_eigvalsh_tridiagonal(n, d, e, d) : rtdc_eigh_tridiagonal(n, d, e, d, z, n);
        CHECK(status == RTDC_OK || status == RTDC_OUT_OF_MEMORY);
        info = status != RTDC_OK;
    } else {
        dstedc_(&job, &n, d, e, z, &n, &work, &plenty, &iwork, &plenty, &info);
    }
    CHECK(info == 0 || info == 1);
    if (info) return REFUSED;
    for (int i = 0; i < n; i++) CHECK(fabs(d[i] - (2 * i - n + 1)) < 1e-14 * n);
    /* The middle of the top vector is the root of a binomial probability. */
    double middle = exp((lgamma(n) - lgamma(n / 2 + 1) - lgamma(n - n / 2) - (n - 1) * log(2)) / 2);
    CHECK(columns == 1 || fabs(fabs(z[(columns - 1) * n + n / 2]) - middle) < 1e-10);
    return SOLVED;
}

int main(void) {
    const struct { char job; int n; } cases[] = {
        {'N', 30000}, {'n', 30000}, {'I', 1500}, {'i', 1500}, {'V', 600}, {'I', 100}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        int first = 0, last = 0;
        for (size_t spare = 100 << 10; spare < 1000 << 20; spare += spare / 3) {
            pid_t child = fork();
            if (child == 0) _exit(attempt(cases[c].job, cases[c].n, spare));
            int status;
            CHECK(waitpid(child, &status, 0) == child);
            last = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
            if (last != REFUSED && last != SOLVED) fprintf(stderr, "%c with %zu spare\n", cases[c].job, spare);
            CHECK(last == REFUSED || last == SOLVED);
            first = first ? first : last;
        }
        CHECK(first == REFUSED && last == SOLVED);
    }
}
