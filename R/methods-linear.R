# The two methods that test a quantity itself when `g` is linear. See R/methods.R for the fields.

cox_shi_method <- function() {
  new_method(
    "conditional chi-squared test", "Cox and Shi (2023)",
    c("side", "target", "B", "resamples", "event_size", "boundary"),
    statistic = "quasi-likelihood ratio", near_misses = FALSE, needs = "covariance",
    counts_draws = FALSE, frees = TRUE,
    refusals = c(rank = paste(
      "inverts the moments' covariance, which needs more observations (or clusters) than moments,",
      "and more draws too where it comes from draws. Raise `B` or give more `draws` if those are",
      "the fewer; or use method = \"cck\" or \"cck_boot\"."
    ))
  )
}

arp_method <- function() {
  new_method(
    "hybrid test", "Andrews, Roth and Pakes (2023)", c("side", "B", "boundary"),
    statistic = "profiled maximum", near_misses = FALSE, needs = "covariance",
    counts_draws = FALSE, frees = TRUE,
    refusals = c(
      moments = paste(
        "needs slopes that are fixed, and cannot take `moments`. Give kms_estimates() the moments'",
        "intercepts, with their covariance given the instruments, and put the slopes in a linear",
        "`g`; or use method = \"cox_shi\" or \"kms\"."
      ),
      curved = paste(
        "needs a `g` that is linear in theta, and this one bends or is undefined somewhere between",
        "`lower` and `upper`. Use method = \"cox_shi\" or \"kms\"."
      )
    )
  )
}
