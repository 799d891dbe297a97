/* Passes N = -1 and prints INFO. With -DHANDLER the program has a XERBLA, which never returns. */

#include "check.h"

#include <setjmp.h>

static jmp_buf recover;

#ifdef HANDLER
void xerbla_(const char *name, const int *position, size_t length) {
    printf("%.*s %d, ", (int)length, name, *position);
    longjmp(recover, 1);
}
#endif

int main(void) {
    static int n = -1, one = 1, iwork, info;
    static double work;
    if (!setjmp(recover)) dstedc_("N", &n, NULL, NULL, NULL, &one, &work, &one, &iwork, &one, &info);
    printf("info %d", info);
    solve("I", 30);
}
