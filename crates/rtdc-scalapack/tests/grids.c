/* On six ranks: every grid, block size, source and offset meets the accuracy bar. */
#include "problem.h"

static void check(Grid grid, const char *family, int n, int block, int source, int skipped) {
    Problem p = problem_of(grid, family, n, block, source, skipped);
    solve(&p);
    check_result(&p);
    release(&p);
}

int main(int count, char **arguments) {
    int shapes[][2] = {{2, 3}, {3, 1}, {1, 4}, {1, 1}}, blocks[] = {1, 7, 64}, orders[] = {0, 1, 2, 9, 70, 420};
    const char *families[] = {"legendre", "glued", "twins", "uniform", "wilkinson"};
    MPI_Init(&count, &arguments);
    for (int g = 0; g < 4; g++) {
        Grid grid = grid_of(shapes[g][0], shapes[g][1]);
        if (grid.me[0] < 0) continue;
        int turn = g;
        for (int b = 0; b < 3; b++) {
            for (int o = 0; o < 6; o++)
                for (int f = 0; f < 5; f++, turn++) check(grid, families[f], orders[o], blocks[b], turn % 3, turn % 2);
            /* Long enough for several rounds of tiles on either route. */
            if (b == g % 3) check(grid, "legendre", 1400, blocks[b], 1, 1), check(grid, "glued", 2500, blocks[b], 2, 0);
        }
        Cblacs_gridexit(grid.context);
    }
    return MPI_Finalize();
}
