/* Prints the CPUs of each thread that a solve starts, a line for each. The arguments are steps that
 * come before the solve. No solve may move a thread of the host. */

#include "check.h"

#include <dirent.h>
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>

static cpu_set_t mask_of(pid_t thread) {
    cpu_set_t mask;
    CHECK(sched_getaffinity(thread, sizeof mask, &mask) == 0);
    return mask;
}

static int first_cpu(void) {
    cpu_set_t mask = mask_of(0);
    int cpu = 0;
    while (!CPU_ISSET(cpu, &mask)) cpu++;
    return cpu;
}

static void pin(int cpu) {
    cpu_set_t mask;
    CPU_ZERO(&mask);
    CPU_SET(cpu, &mask);
    CHECK(sched_setaffinity(0, sizeof mask, &mask) == 0);
}

static void solve_in_place(void) {
    cpu_set_t before = mask_of(0);
    solve("I", 400);
    cpu_set_t after = mask_of(0);
    CHECK(CPU_EQUAL(&before, &after));
}

static void *pin_and_solve(void *unused) { return pin(first_cpu()), solve_in_place(), unused; }
static void *idle(void *unused) { return pause(), unused; }

/* Returns the first CPU of the main thread within a team. */
static int run_team(int solving_member) {
    int cpu = -1;
#ifdef _OPENMP
    extern int omp_get_thread_num(void);
#pragma omp parallel num_threads(2)
    {
        if (omp_get_thread_num() == 0) cpu = first_cpu();
        if (omp_get_thread_num() == solving_member) solve_in_place();
    }
#endif
    CHECK(cpu >= 0 && solving_member < 2);
    return cpu;
}

static int is_worker(const char *thread) {
    char path[300], name[32] = "";
    snprintf(path, sizeof path, "/proc/self/task/%s/comm", thread);
    FILE *file = fopen(path, "r");
    if (!file) return 0;
    int found = fgets(name, sizeof name, file) && !strcmp(name, "rtdc\n");
    fclose(file);
    return found;
}

static int visit_workers(int print) {
    int count = 0;
    DIR *tasks = opendir("/proc/self/task");
    for (struct dirent *entry; (entry = readdir(tasks));) {
        if (!is_worker(entry->d_name)) continue;
        count++;
        if (!print) continue;
        cpu_set_t mask = mask_of(atoi(entry->d_name));
        for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
            if (CPU_ISSET(cpu, &mask)) printf("%d ", cpu);
        puts("");
    }
    closedir(tasks);
    return count;
}

int main(int argc, char **argv) {
    pthread_t thread;
    for (int i = 1; i < argc; i++) {
        if (!strcmp(argv[i], "team")) {
            run_team(-1);
        } else if (!strcmp(argv[i], "solve-in-team")) {
            run_team(1);
        } else if (!strcmp(argv[i], "solve-before-team")) {
            int cpu = first_cpu();
            solve_in_place();
            CHECK(run_team(-1) == cpu);
        } else if (!strcmp(argv[i], "solve-on-pinned-thread")) {
            CHECK(pthread_create(&thread, NULL, pin_and_solve, NULL) == 0);
            pthread_join(thread, NULL);
        } else if (!strcmp(argv[i], "bind-rank")) {
            /* As an MPI library does, after some other thread has started. */
            CHECK(pthread_create(&thread, NULL, idle, NULL) == 0);
            pin(first_cpu());
        } else {
            CHECK(!strcmp(argv[i], "plugin") && dlopen("libgomp.so.1", RTLD_NOW | RTLD_LOCAL));
        }
    }
    solve_in_place();
    /* A worker takes its name only once it runs. */
    int expected = atoi(getenv("WORKERS"));
    for (int tries = 0; tries < 10000 && visit_workers(0) < expected; tries++) usleep(1000);
    visit_workers(1);
}
