/* Embeds R, and calls a function of `steps.R` in a loop. */
#include <Rembedded.h>
#include <Rinternals.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static SEXP evaluate(SEXP call) {
    int failed = 0;
    SEXP result = R_tryEval(call, R_GlobalEnv, &failed);
    if (failed) exit(1);
    return result;
}

static void integers(int n) {
    SEXP mix = PROTECT(R_ParseEvalString("function(total, i) (total + i) %% 65536L", R_GlobalEnv));
    int total = 0;
    for (int i = 0; i < n; i++) {
        SEXP first = PROTECT(ScalarInteger(total));
        SEXP second = PROTECT(ScalarInteger(i));
        total = asInteger(evaluate(PROTECT(lang3(mix, first, second))));
        UNPROTECT(3);
    }
    printf("%d\n", total);
}

static void reals(int n) {
    SEXP increment = PROTECT(R_ParseEvalString("function(x) x + 1", R_GlobalEnv));
    double total = 0;
    for (int i = 0; i < n; i++) {
        SEXP argument = PROTECT(ScalarReal(total));
        total = asReal(evaluate(PROTECT(lang2(increment, argument))));
        UNPROTECT(2);
    }
    printf("%.0f\n", total);
}

int main(int count, char **words) {
    int n = atoi(words[count - 1]);
    char *options[] = {"R", "--no-echo", "--no-save", "--no-restore", "--no-init-file", "--no-readline"};
    setenv("R_HOME", HOME_OF_R, 1);
    /* Sinter attaches no package until it is used, so the peer is spared them too. */
    Rf_initEmbeddedR(sizeof options / sizeof *options, options);
    if (strcmp(words[1], "integers") == 0) {
        integers(n);
    } else {
        reals(n);
    }
    Rf_endEmbeddedR(0);
    return 0;
}
