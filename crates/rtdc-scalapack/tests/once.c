/* Usage: once FAMILY N ROWS COLUMNS BLOCK [check]
 * One solve, for its trace. It is also built as a plugin, which has no global symbols. */
#include "problem.h"

int main(int count, char **arguments) {
    MPI_Init(&count, &arguments);
    Grid grid = grid_of(atoi(arguments[3]), atoi(arguments[4]));
    if (grid.me[0] >= 0) {
        Problem p = problem_of(grid, arguments[1], atoi(arguments[2]), atoi(arguments[5]), 0, 0);
        CHECK(solve(&p) == 0);
        if (count > 6) check_result(&p);
    }
    return MPI_Finalize();
}
