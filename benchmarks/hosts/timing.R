# Prints a line for each round: the seconds of one call of ours, of Rcpp's, and of Rcpp's with `rng = false`.
# Usage: Rscript timing.R FOLDER CPP_FILE ROUNDS

arguments <- commandArgs(trailingOnly = TRUE)
library(ours, lib.loc = file.path(arguments[[1]], "library"))
Rcpp::sourceCpp(arguments[[2]], cacheDir = file.path(arguments[[1]], "rcpp"))

# Installing a package compiles its functions, so Rcpp's are compiled here as they would be in one.
rivals <- list(blend, compiler::cmpfun(rcpp_blend), compiler::cmpfun(rcpp_blend_without_rng))
calls <- 500000L

seconds_of_a_call <- compiler::cmpfun(function(rival) {
  stopifnot(rival(2, 3) == 3.5)
  start <- Sys.time()
  for (step in seq_len(calls)) rival(2, 3)
  as.double(Sys.time() - start, units = "secs") / calls
})

invisible(lapply(rivals, seconds_of_a_call))
for (round in seq_len(as.integer(arguments[[3]]))) {
  cat(vapply(rivals, seconds_of_a_call, 0), "\n")
}
