/* Usage: delivery FAMILY ROWS COLUMNS
 * A rank that has left pdstedc may compute for long without calling MPI, and must hold no other up.
 * The first rank stores all of Z, so the others only send. A stall ends at the launcher's time limit. */
#include "problem.h"

#include <unistd.h>

void Cdgesd2d(int, int, int, double *, int, int, int), Cdgerv2d(int, int, int, double *, int, int, int);

enum { ORDER = 1200, LONG_MESSAGE = 1 << 20 };

int main(int count, char **arguments) {
    MPI_Init(&count, &arguments);
    Grid grid = grid_of(atoi(arguments[2]), atoi(arguments[3])), hosts = grid_of(1, 2);
    Problem p = problem_of(grid, arguments[1], ORDER, ORDER, 0, 0);
    const char *marker = "delivery.returned";
    if (is_first(grid)) remove(marker);

    /* The call must not wait for the program's own message, which is received only after it. */
    double *message = calloc(LONG_MESSAGE, 8);
    if (hosts.me[1] == 1) Cdgesd2d(hosts.context, LONG_MESSAGE, 1, message, LONG_MESSAGE, 0, 0);

    CHECK(solve(&p) == 0);
    if (is_first(grid)) CHECK(fclose(fopen(marker, "w")) == 0);
    while (access(marker, F_OK)) usleep(1000);

    if (hosts.me[1] == 0) Cdgerv2d(hosts.context, LONG_MESSAGE, 1, message, LONG_MESSAGE, 0, 1);
    check_result(&p);
    return MPI_Finalize();
}
