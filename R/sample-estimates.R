# Samples that are known by estimates and not by rows, from an `f` that returns them.

# The order of the rows should change no estimate, and is a doubt past this many standard errors.
order_effect <- 0.5

# Two groups keep their order in half of all shuffles, so several are tried.
order_probes <- 10

# What `f` returned as a vector of estimates, or NULL if it is meant to have a row for each of the
# `n` observations. `count` is the number of moments according to g.
as_estimate <- function(value, n, count) {
  if (is.data.frame(value) && nrow(value) == 1) {
    value <- unlist(value)
  }
  size <- length(value)
  is_vector <- is.numeric(value) && max(NROW(value), NCOL(value)) == size
  is_column <- size %in% n && (count != n || is.matrix(value))
  # With one moment, a long vector is more likely to have lost some rows.
  if (is_vector && !is_column && (count > 1 || size == 1)) drop(value)
}

# Returns the estimates' labels.
check_estimate <- function(model, data, estimate, g, options) {
  labels <- moment_labels(length(estimate), names(estimate), names(g), options)
  if (length(estimate) != length(g)) {
    abort(
      "`f` returned %s but `g` returned %d. Each must give one for every moment.",
      count_of(length(estimate), "estimate"), length(g)
    )
  }
  if (is.na(row_count(data))) {
    abort(
      "`f` returns estimates, so `data` must be a data frame or matrix to resample, not %s.",
      describe(data)
    )
  }
  if (!all(is.finite(estimate))) {
    abort(
      "`f` gave missing or infinite estimates for %s. Look for missing values in `data`.%s",
      backticks(labels[!is.finite(estimate)]), text_hint(data), class = "kms_missing_error"
    )
  }
  if (!is.null(model$instruments)) {
    abort(
      "`instruments` multiply rows, but `f` returned estimates. Return a row for each observation."
    )
  }
  labels
}

with_estimates <- function(sample, model, estimate, options) {
  refuse_fractional_resamples(sample, "f")
  f <- function(data) sample$rows_at(NULL, data)
  sample$kind <- "draws"
  sample$estimate <- estimate
  unweighted <- ignores_weights(sample, f, options$sampling$weights)
  if (any(unweighted) && !is.null(model$cell_prob)) {
    doubt("cell weights")
  }
  if (all(unweighted)) {
    abort(paste(
      "`f` returns estimates that do not use `weights`, and kms can weight only rows. Have `f`",
      "return a row for each observation, or keep the weights in `data` and use them in `f`, as",
      "with weighted.mean()."
    ))
  }
  resample <- resampler(sample, sample$data, f)
  refit <- function(times) f(resample(times)$data)
  sample <- bootstrap_estimator(sample, "f", refit, estimate, options)
  # An estimate that the resamples leave alone may yet vary with the first stage.
  if (is.null(sample$first_stage)) {
    sample$degenerate <- degenerate_estimates(estimate, unvarying(sample$draws, estimate))
    refuse_unvarying("f", sample$draws, estimate)
  }
  refuse_spoilt_resamples(sample, "f", f, refit)
  moments_doubt("unweighted", sample$labels[unweighted & has_many_values(sample)])
  equalities <- check_positions(model$equalities, "equalities", sample$labels, "moment")
  moments_doubt("kink", sample$labels[kinked_estimates(sample, refit, equalities)])
  sample
}

# An estimate with few values, such as a median of counts, often stays put by chance.
has_many_values <- function(sample) {
  apply(sample$draws, 2, function(x) length(unique(x)) > sample$drawn / 2)
}

# What can spoil the bootstrap of an estimator, which is `fun(data)` and `refit(times)`.
refuse_spoilt_resamples <- function(sample, name, fun, refit) {
  refuse_order_effects(sample, name, fun)
  refuse_merged_clusters(sample, name, refit)
}

# kms cannot weight an estimate, so `f` must do that itself, from a column that resamples carry.
# Returns which estimates stay the same when that column is shuffled.
ignores_weights <- function(sample, f, given) {
  if (is.null(sample$weights)) {
    return(FALSE)
  }
  data <- sample$data
  # A file may hold the weights to few digits, or as probabilities.
  is_proportional <- function(x) isTRUE(all.equal(as.double(x / mean(x)), sample$weights, 1e-4))
  holds_weights <- function(k) {
    x <- data_column(data, k)
    (inherits(given, "formula") && isTRUE(colnames(data)[k] %in% all.vars(given))) ||
      (is.numeric(x) && (is_proportional(x) || is_proportional(1 / x)))
  }
  shuffled <- with_seed(1, sample.int(sample$n))
  for (k in Filter(holds_weights, seq_len(column_count(data)))) {
    data <- with_column(data, k, data_column(data, k)[shuffled])
  }
  unchanged_estimates(f(data), sample$estimate)
}

unchanged_estimates <- function(value, estimate) {
  other <- probe_call(matching_estimates(value, estimate))
  if (is.null(other)) FALSE else unname(abs(other - estimate) <= 1e-12 * abs(estimate))
}

# An estimate that stays the same when some clusters are doubled has merged their copies.
refuse_merged_clusters <- function(sample, name, refit) {
  if (is.null(sample$clusters)) {
    return(NULL)
  }
  places <- with_seed(1, sample.int(sample$units))
  unmoved <- function(times) {
    once <- probe_call(matching_estimates(refit(pmin(times, 1)), sample$estimate))
    names(once) <- names(sample$estimate)[seq_along(once)]
    if (is.null(once)) FALSE else unchanged_estimates(refit(times), once)
  }
  merged <- has_many_values(sample) & unmoved((places - 1) %% 3)
  # Two ratios of counts can tie by chance, so other clusters must confirm it.
  if (any(merged)) {
    merged <- merged & unmoved(places %% 3)
  }
  if (any(merged)) {
    moments_doubt("merged_clusters", sample$labels[merged], closure = name)
  }
}

# Resamples shuffle the rows, which spoils lags, rows held outside, and unnamed groups.
refuse_order_effects <- function(sample, name, f) {
  if (!all(unchanged_estimates(with_fresh_draws(1, f(sample$data)), sample$estimate))) {
    return(NULL) # it draws numbers for the rows, and each resample gets new ones
  }
  unit <- unit_of(sample)
  places <- with_seed(1, replicate(order_probes, sample.int(sample$units), simplify = FALSE))
  changes <- lapply(places, function(place) {
    i <- order(place[unit])
    other <- probe_call(matching_estimates(f(take_rows(sample$data, i, sample$n)), sample$estimate))
    abs(other - sample$estimate)
  })
  allowed <- order_effect * apply(sample$draws, 2, stats::sd, na.rm = TRUE) +
    row_rounding * abs(sample$estimate)
  moved <- Reduce(union, lapply(changes, function(change) which(change > allowed)))
  moments_doubt("row_order", sample$labels[moved], closure = name)
}
