# Finds the estimates that are the largest of several, for which the bootstrap is not valid:
# docs/method.md, Kinks. Resamples overestimate those, but also ratios and quantiles. What tells
# them apart is that the bias of a kink stays as large as the spread in a far smaller sample.

# The bias of the resamples, and then of the subsamples, in their own standard deviations.
kink_biases <- c(resamples = 0.2, subsamples = 0.7)

subsample_share <- 1 / 8
subsample_count <- 100
fewest_subsampled <- 25

# Only a bias towards violation shortens an interval; for the `equalities` that is either way.
kinked_estimates <- function(sample, refit, equalities) {
  bias <- function(draws) {
    bias <- (colMeans(draws, na.rm = TRUE) - sample$estimate) / apply(draws, 2, stats::sd, TRUE)
    replace(bias, equalities, abs(bias[equalities]))
  }
  suspects <- bias(sample$draws) > kink_biases[["resamples"]]
  size <- max(fewest_subsampled, round(subsample_share * sample$units))
  if (!any(suspects, na.rm = TRUE) || size > sample$units / 2) {
    return(integer())
  }
  chosen <- with_seed(1, replicate(subsample_count, sample.int(sample$units, size), FALSE))
  attempt <- forgiving(refit, sample$estimate)
  draws <- stats::na.omit(do.call(rbind, lapply(chosen, function(units) {
    probe_call(attempt(tabulate(units, sample$units)))
  })))
  if (NROW(draws) > subsample_count / 2) which(suspects & bias(draws) > kink_biases[["subsamples"]])
}
