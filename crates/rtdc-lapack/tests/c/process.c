/* Threads, forks and floating-point modes. The argument names the scenario. */

#include "check.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>

enum { THREADED = 400, SECONDS_UNTIL_HUNG = 120 };

static atomic_int threads_allowed = 1 << 20, stop;

/* Stands in front of the C library's, so that a scenario can run out of threads. */
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *),
                   void *argument) {
    __typeof__(pthread_create) *create = dlsym(RTLD_NEXT, "pthread_create");
    return threads_allowed-- > 0 ? create(thread, attributes, start, argument) : EAGAIN;
}

static int other_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = -1;
    for (struct dirent *entry; (entry = readdir(tasks));) count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

static void solve_all(int n) { solve("N", n), solve("I", n), solve("V", n); }

static void in_child(void (*scenario)(void)) {
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) alarm(SECONDS_UNTIL_HUNG), scenario(), _exit(0);
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void small_and_large(void) { solve_all(40), solve_all(THREADED); }
static void solve_and_fork(void) { small_and_large(), in_child(small_and_large); }

static void *keep_solving(void *unused) {
    do solve("I", THREADED); while (!stop);
    return unused;
}

static void *solve_often(void *unused) {
    for (int n = 50; n <= THREADED; n += 70) solve_all(n);
    return unused;
}

static int delay;

/* Forks around another thread's first call, when one-time initialisation is under way. */
static void fork_while_solving(void) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, keep_solving, NULL) == 0);
    usleep(delay);
    in_child(small_and_large);
    stop = 1;
    pthread_join(thread, NULL);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    alarm(SECONDS_UNTIL_HUNG);
    if (!strcmp(argv[1], "small")) {
        for (int n = 1; n < atoi(getenv("THREADED_FROM")); n++) solve_all(n);
        printf("%d", other_threads());
    } else if (!strcmp(argv[1], "large")) {
        solve_all(THREADED);
        printf("%d", other_threads());
    } else if (!strcmp(argv[1], "concurrent")) {
        pthread_t threads[6];
        solve("N", THREADED);
        for (int i = 0; i < 6; i++) CHECK(pthread_create(&threads[i], NULL, solve_often, NULL) == 0);
        for (int i = 0; i < 6; i++) pthread_join(threads[i], NULL);
        printf("%d", (1 << 20) - threads_allowed - 6);
    } else if (!strcmp(argv[1], "fork")) {
        small_and_large(), in_child(solve_and_fork), small_and_large();
    } else if (!strcmp(argv[1], "fork-while-solving")) {
        for (delay = 0; delay < 20000; delay += 20 + delay / 4) in_child(fork_while_solving);
    } else if (!strcmp(argv[1], "no-threads")) {
        threads_allowed = 1;
        small_and_large();
        threads_allowed = 100;
        small_and_large();
        printf("%d", 100 - threads_allowed);
    } else {
        CHECK(!strcmp(argv[1], "traps"));
        int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
        feenableexcept(traps);
        small_and_large();
        /* The host's mode is back. */
        signal(SIGFPE, _exit);
        volatile double zero = 0;
        printf("survived"), fflush(stdout);
        printf("%f", 1 / zero);
    }
}
