# The names of the terms are the row names of the result.
fit <- function(days) {
  terms <- summary(lm(bikes ~ temperature + rain + weekend, days))$coefficients
  data.frame(estimate = terms[, "Estimate"], error = terms[, "Std. Error"])
}
