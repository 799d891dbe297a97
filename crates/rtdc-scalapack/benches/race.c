/* Usage: race FAMILY N ROWS COLUMNS BLOCK
 * Times rtdc's pdstedc and ScaLAPACK's in turns, checks both results, and prints a Markdown row. */
#include <dlfcn.h>

#include "../tests/problem.h"

enum { ROUNDS = 3 };

static int ascending(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

int main(int count, char **arguments) {
    MPI_Init(&count, &arguments);
    Pdstedc *routines[] = {pdstedc_, (Pdstedc *)dlsym(dlopen(SCALAPACK, RTLD_NOW), "pdstedc_")};
    Grid grid = grid_of(atoi(arguments[3]), atoi(arguments[4]));
    Problem p = problem_of(grid, arguments[1], atoi(arguments[2]), atoi(arguments[5]), 0, 0);
    CHECK(routines[1] && routines[1] != pdstedc_);
    query(routines[1], &p);
    /* ScaLAPACK's sort can need more than its query says. */
    p.lwork += p.n * p.descriptor[4];
    double *work = calloc(p.lwork, 8), times[2][ROUNDS];
    int *iwork = calloc(p.liwork, 4);
    Score scores[2];
    for (int round = 0; round < ROUNDS; round++) {
        for (int who = 0; who < 2; who++) {
            fill(p.family, p.n, p.d, p.e);
            /* As in pdsyevd, which sets Z to the identity first. */
            for (int j = 0; j < p.local[1]; j++)
                for (int i = 0; i < p.local[0]; i++)
                    p.z[i + (size_t)j * p.descriptor[8]] = index_of(&p, 0, i) == index_of(&p, 1, j);
            MPI_Barrier(MPI_COMM_WORLD);
            double start = MPI_Wtime();
            call(routines[who], &p, "I", work, iwork);
            MPI_Barrier(MPI_COMM_WORLD);
            times[who][round] = MPI_Wtime() - start;
            CHECK(p.info == 0);
            if (round > 0) continue;
            double *z = gather(&p);
            if (is_first(grid)) scores[who] = score(p.family, p.n, p.d, z);
            free(z);
        }
    }
    if (is_first(grid)) {
        printf("| %s | %d × %d |", p.family, grid.shape[0], grid.shape[1]);
        for (int who = 0; who < 2; who++) {
            qsort(times[who], ROUNDS, sizeof(double), ascending);
            int is_right = fmax(scores[who].residual, scores[who].orthogonality) <= 50 * p.n;
            printf(" %.0f ms, %.3g / %.3g%s |", 1e3 * times[who][ROUNDS / 2], scores[who].residual,
                   scores[who].orthogonality, is_right ? "" : ", wrong");
        }
        printf(" %.1f× |\n", times[1][ROUNDS / 2] / times[0][ROUNDS / 2]);
    }
    return MPI_Finalize();
}
