/* Embeds R, and calls the function of `steps.R` in a loop. */
#include <Rembedded.h>
#include <Rinternals.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **words) {
    int n = atoi(words[count - 1]), total = 0, failed = 0;
    char *options[] = {"R", "--no-echo", "--no-save", "--no-restore", "--no-init-file", "--no-readline"};
    setenv("R_HOME", HOME_OF_R, 1);
    /* Sinter attaches no package until it is used, so the peer is spared them too. */
    Rf_initEmbeddedR(sizeof options / sizeof *options, options);
    SEXP mix = PROTECT(R_ParseEvalString("function(total, i) (total + i) %% 65536L", R_GlobalEnv));
    for (int i = 0; i < n; i++) {
        SEXP first = PROTECT(ScalarInteger(total)), second = PROTECT(ScalarInteger(i));
        SEXP call = PROTECT(lang3(mix, first, second));
        SEXP result = R_tryEval(call, R_GlobalEnv, &failed);
        if (failed) return 1;
        total = asInteger(result);
        UNPROTECT(3);
    }
    printf("%d\n", total);
    Rf_endEmbeddedR(0);
    return 0;
}
