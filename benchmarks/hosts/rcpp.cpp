#include <Rcpp.h>

// [[Rcpp::export]]
double rcpp_blend(double x, double y) { return 0.25 * x + y; }

// Without this option, Rcpp loads and saves the state of R's random numbers around each call.
// [[Rcpp::export(rng = false)]]
double rcpp_blend_without_rng(double x, double y) { return 0.25 * x + y; }
