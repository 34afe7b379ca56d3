# Estimates whose value or sampling error is unknown. They stay in place, so that positions keep
# their meaning, and are an error only if a model uses them.

# Leaving out more failed draws than this share could bias an interval.
tolerable_failures <- 0.02

# A standard error below this share of an estimate's scale is rounding.
rounding_dust <- 1e-12

unusable_reasons <- c(
  missing = "is missing, as the coefficient of a redundant regressor is. Remove that regressor",
  no_variance = "has no variance in `vcov`. If it was held fixed, put its value in the model",
  negative = paste(
    "has a negative variance, as two-way clusters can give. Use a covariance that is positive",
    "semidefinite, such as sandwich::vcovCL(fix = TRUE)"
  ),
  dust = paste(
    "has a variance that is only rounding error, so it shows no sampling error. Use another",
    "covariance; or if it is a known constant, give it a variance of exactly 0"
  ),
  failed = sprintf(
    "is missing in over %.0f%% of `draws`, which may bias what is left. Make it work on every draw",
    100 * tolerable_failures
  )
)

# The `estimate` and its `vcov`, with zeros for the `unusable` ones, each of which has a reason.
screen_vcov <- function(estimate, vcov, scales) {
  variances <- diag(vcov)
  scales <- pmax(abs(estimate), c(scales, NA)[seq_along(estimate)], na.rm = TRUE)
  dust <- variances != 0 & sqrt(abs(variances)) < rounding_dust * scales
  # A regression gives a cell without events a mean and a variance that are only near 0.
  whole <- abs(estimate - round(estimate)) < rounding_dust * scales
  exact <- which((dust | variances == 0) & whole)
  unusable <- rep(NA_character_, length(estimate))
  unusable[which(variances < 0)] <- "negative"
  unusable[which(dust)] <- "dust"
  unusable[exact] <- NA
  unusable[!is.finite(variances)] <- "no_variance"
  unusable[!is.finite(estimate)] <- "missing"
  estimate[exact] <- round(estimate[exact])
  still <- union(exact, which(!is.na(unusable)))
  vcov[still, ] <- vcov[, still] <- 0
  list(estimate = estimate, vcov = vcov, unusable = unusable)
}

# The same for `draws`, less the few in which a usable estimate failed.
screen_draws <- function(estimate, draws) {
  failed <- !is.finite(draws)
  unusable <- ifelse(colMeans(failed) > tolerable_failures, "failed", NA_character_)
  unusable[!is.finite(estimate)] <- "missing"
  usable <- is.na(unusable)
  draws[, !usable] <- rep(replace(estimate, !is.finite(estimate), 0)[!usable], each = nrow(draws))
  kept <- rowSums(failed[, usable, drop = FALSE]) == 0
  list(estimate = estimate, draws = draws[kept, , drop = FALSE], unusable = unname(unusable))
}

# Refuses the first of the `used` estimates that is unusable.
refuse_unusable <- function(estimates, used = TRUE) {
  for (k in utils::head(which(!is.na(estimates$unusable) & used), 1)) {
    abort(
      "The estimate `%s` %s.",
      fill_names(names(estimates$estimate), "estimate", length(estimates$estimate))[[k]],
      unusable_reasons[[estimates$unusable[[k]]]], class = "kms_missing_error"
    )
  }
}

# The estimates that `moments` reads at some `points`: those whose absence it shows.
used_estimates <- function(moments, estimates, points) {
  values <- function(estimate) lapply(points, function(theta) probe_call(moments(theta, estimate)))
  own <- values(estimates$estimate)
  used <- !is.na(estimates$unusable)
  used[used] <- vapply(which(used), function(k) {
    !identical(own, values(replace(estimates$estimate, k, NA)))
  }, NA)
  used
}
