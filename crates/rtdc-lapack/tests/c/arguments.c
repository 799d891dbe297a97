/* Compares INFO, XERBLA and the workspace sizes with those of the LAPACK named by the argument. */

#include "check.h"

#include <dlfcn.h>
#include <limits.h>

typedef struct { int info, reported, work, iwork; } Outcome;

static int reported;

void xerbla_(const char *name, const int *position, size_t length) {
    CHECK(length == 6 && memcmp(name, "DSTEDC", 6) == 0 && reported == 0);
    reported = *position;
}

static Outcome call(Dstedc *routine, char compz, int n, int ldz, int lwork, int liwork) {
    static double d[70], e[70], z[70 * 70], work[30000];
    static int iwork[3000];
    for (int i = 0; i < 70; i++) d[i] = i, e[i] = 1;
    memset(z, 0, sizeof z);
    int info = 99;
    work[0] = iwork[0] = -7, reported = 0;
    routine(&compz, &n, d, e, z, &ldz, work, &lwork, iwork, &liwork, &info);
    return (Outcome){info, reported, (int)work[0], iwork[0]};
}

static Outcome compare(Dstedc *lapack, char compz, int n, int ldz, int lwork, int liwork) {
    Outcome ours = call(dstedc_, compz, n, ldz, lwork, liwork);
    Outcome theirs = call(lapack, compz, n, ldz, lwork, liwork);
    if (memcmp(&ours, &theirs, sizeof ours) != 0) {
        fprintf(stderr, "%c n=%d ldz=%d lwork=%d liwork=%d: %d %d %d %d against %d %d %d %d\n", compz,
                n, ldz, lwork, liwork, ours.info, ours.reported, ours.work, ours.iwork, theirs.info,
                theirs.reported, theirs.work, theirs.iwork);
        exit(1);
    }
    return ours;
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    void *library = dlopen(argv[1], RTLD_NOW);
    CHECK(library);
    Dstedc *lapack = (Dstedc *)dlsym(library, "dstedc_");
    CHECK(lapack && lapack != dstedc_);

    const int orders[] = {-1, 0, 1, 2, 3, 25, 26, 32, 33, 64, 65};
    for (const char *compz = "NIVnivX/"; *compz; compz++)
        for (size_t k = 0; k < sizeof orders / sizeof *orders; k++) {
            int n = orders[k];
            const int leading[] = {0, 1, n - 1, n, n + 3};
            for (int l = 0; l < 5; l++) {
                Outcome least = compare(lapack, *compz, n, leading[l], -1, -1);
                const int lwork[] = {-2, -1, 0, least.work - 1, least.work, least.work + 5};
                const int liwork[] = {-2, -1, 0, least.iwork - 1, least.iwork, least.iwork + 5};
                for (int i = 0; i < 36; i++)
                    compare(lapack, *compz, n, leading[l], lwork[i / 6], liwork[i % 6]);
            }
        }

    /* The last orders whose sizes fit an integer, then the first that do not. */
    compare(lapack, 'I', 46338, 46338, -1, -1);
    compare(lapack, 'V', 23166, 23166, -1, -1);
    CHECK(call(dstedc_, 'I', 46339, 46339, -1, -1).work == 2 * 46338);
    CHECK(call(dstedc_, 'V', 23167, 23167, -1, -1).work == 2 * 23166);
    CHECK(call(dstedc_, 'V', INT_MAX, INT_MAX, -1, -1).work == INT_MAX);
}
