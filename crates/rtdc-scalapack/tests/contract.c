/* On four ranks: arguments and workspace against ScaLAPACK's own routine, and failures. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include "problem.h"

static int reported;
static Pdstedc *theirs;

void pxerbla_(int *context, const char *name, int *position) {
    (void)context;
    CHECK(!strncmp(name, "PDSTEDC", 7));
    reported = *position;
}

static int verdict(Pdstedc *routine, Problem p, const char *compz) {
    double work;
    int iwork;
    reported = 0;
    call(routine, &p, compz, &work, &iwork);
    CHECK(p.info > 0 || reported == -p.info);
    return p.info;
}

/* Queries are checked as solves are, so ScaLAPACK can judge any arguments without running. */
static void compare_checks(Grid grid) {
    Problem valid = problem_of(grid, "legendre", 20, 4, 1, 1);
    int wrong[] = {-1, 0, 1, 2, 3, 5, 9, 13, 40}, refused = 0;
    for (int first = 0; first < 12; first++) {
        for (int choice = 0; choice < 12 * 81; choice++) {
            Problem p = valid;
            int *fields[12] = {&p.n, &p.start[0], &p.start[1]}, second = choice / 81;
            for (int i = 0; i < 9; i++) fields[3 + i] = &p.descriptor[i];
            *fields[first] = wrong[choice % 9], *fields[second] = wrong[choice / 9 % 9];
            p.descriptor[1] = grid.context, p.lwork = -1;
            int ours = verdict(pdstedc_, p, choice % 50 ? "i" : "V");
            /* ScaLAPACK divides by the block size before it checks it. */
            if (p.descriptor[5] == 0) CHECK(ours < 0);
            else CHECK(ours == verdict(theirs, p, choice % 50 ? "i" : "V"));
            refused += ours < 0;
        }
    }
    CHECK(refused > 1000 && refused < 12 * 12 * 81);
    valid.descriptor[1] = -1;
    CHECK(verdict(pdstedc_, valid, "I") == -602);
    release(&valid);
}

static void compare_workspace(Grid grid) {
    /* At order 128 with blocks of 70, ScaLAPACK's own answer is too little for it. */
    for (int n = 1; n < 200; n += 127) {
        Problem p = problem_of(grid, "legendre", n, 70, 1, 0), other = p;
        query(pdstedc_, &p), query(theirs, &other);
        CHECK(p.lwork == other.lwork && p.liwork == other.liwork);
        other.lwork -= grid.me[0];
        CHECK(verdict(pdstedc_, other, "I") == -10);
        other = p, other.liwork -= grid.me[1];
        CHECK(verdict(pdstedc_, other, "I") == -12);
        solve(&p), check_result(&p), release(&p);
    }
}

static void check_one_rank_differs(Grid grid) {
    int is_last = grid.me[0] == 1 && grid.me[1] == 1;
    Problem p = problem_of(grid, "legendre", 50, 4, 0, 0);
    query(pdstedc_, &p);
    Problem other = p;
    other.n -= is_last;
    CHECK(verdict(pdstedc_, other, "I") == -2);
    other = p, other.descriptor[8] -= is_last;
    CHECK(verdict(pdstedc_, other, "I") == -809);
    if (is_last) p.e[7] = nextafter(p.e[7], 1);
    solve(&p), check_result(&p);
    fill(p.family, p.n, p.d, p.e);
    if (is_last) p.e[48] = NAN;
    CHECK(solve(&p) == 101 && isnan(p.d[0]));
    for (int i = 0; i < 50; i++) p.d[i] = p.e[i] = DBL_MAX;
    CHECK(solve(&p) == 101 && isnan(p.d[0]));
    release(&p);
}

/* Whatever step one rank's memory runs out in, all fail together, until there is enough. */
static void check_one_rank_is_short(Grid grid, const char *family) {
    int failures = 0;
    for (long spare = 1 << 18;; spare += spare / 2) {
        Problem p = problem_of(grid, family, 2000, 32, 0, 0);
        struct rlimit unlimited, tight;
        long pages;
        FILE *status = fopen("/proc/self/statm", "r");
        CHECK(fscanf(status, "%ld", &pages) == 1 && !fclose(status) && !getrlimit(RLIMIT_AS, &unlimited));
        tight = unlimited, tight.rlim_cur = pages * getpagesize() + spare;
        if (grid.me[0] == 1 && grid.me[1] == 0) CHECK(!setrlimit(RLIMIT_AS, &tight));
        double info = solve(&p);
        CHECK(!setrlimit(RLIMIT_AS, &unlimited) && info >= 0 && spare < 1L << 30);
        check_same_everywhere(grid, &info, 1);
        if (info == 0) check_result(&p);
        release(&p);
        if (info == 0) break;
        failures++;
    }
    CHECK(failures > 0);
}

int main(int count, char **arguments) {
    /* Large blocks then go back to the system, and a limit on the address space bites. */
    mallopt(M_MMAP_THRESHOLD, 1 << 16), mallopt(M_ARENA_MAX, 1);
    MPI_Init(&count, &arguments);
    theirs = (Pdstedc *)dlsym(dlopen(SCALAPACK, RTLD_NOW), "pdstedc_");
    CHECK(theirs && theirs != pdstedc_);
    Grid grid = grid_of(2, 2);
    check_one_rank_is_short(grid, "legendre");
    check_one_rank_is_short(grid, "glued");
    compare_checks(grid);
    compare_workspace(grid);
    check_one_rank_differs(grid);
    return MPI_Finalize();
}
