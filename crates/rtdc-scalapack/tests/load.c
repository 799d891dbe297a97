/* Usage: load PLUGIN ARGUMENTS...
 * Runs a plugin's `main` as Python would load it, with its libraries out of the global scope. */
#include <dlfcn.h>

int main(int count, char **arguments) {
    int (*run)(int, char **) = (int (*)(int, char **))dlsym(dlopen(arguments[1], RTLD_NOW | RTLD_LOCAL), "main");
    return run && run != main ? run(count - 1, arguments + 1) : 2;
}
