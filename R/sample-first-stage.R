# First stages that the model declares, and those that its closures hide.

# A hidden first stage that moves the means by less than this share of a standard error is ignored.
negligible_first_stage <- 0.03
first_stage_probes <- 12

# One hidden in `moments` matters when it multiplies a standard error by more than this, at which a
# 95% interval covers 92.5% of the time.
first_stage_ratio <- 1.1

# Resamples to measure that by: at first, and where those leave it open.
ratio_draws <- c(30, 200)

check_first_stage <- function(first_stage, closures) {
  if (is.null(first_stage)) {
    return(NULL)
  }
  if (!is.function(first_stage) && !inherits(first_stage, "kms_estimates")) {
    abort(
      "`first_stage` must be a function(data) or come from kms_estimates(), not be %s. %s",
      describe(first_stage), "Give the function that fits it, so that it can be fitted again."
    )
  }
  name <- if (is.null(closures$moments)) "f" else "moments"
  wanted <- c(if (name == "moments") "theta", "data", "first")
  taken <- if (is.function(closures[[name]])) names(formals(args(closures[[name]])))
  if (length(taken) < length(wanted) && !"..." %in% taken) {
    abort("With `first_stage`, `%s` must be a function(%s).", name, toString(wanted))
  }
  first_stage
}

# The declared first stage on the whole sample: its `estimate`, and the `data` that it accepts.
fit_first_stage <- function(first_stage, data) {
  if (!is.function(first_stage)) {
    refuse_unusable(first_stage)
    return(first_stage)
  }
  first <- first_call("first_stage", function(x) coefficients_of(first_stage(x)), data)
  estimate <- first$value
  if (!is_finite_numbers(estimate)) {
    abort(
      "`first_stage` must return finite numbers, or a model whose coef() are, but gave %s. %s",
      describe(estimate), "Look for missing values in `data`, and for redundant regressors."
    )
  }
  if (NROW(estimate) %in% row_count(first$data)) {
    abort(paste(
      "`first_stage` returned a value for each row, and those change places between resamples.",
      "Return the coefficients, and compute fitted values from them in the moments."
    ))
  }
  list(estimate = estimate, data = first$data, alters = first$alters)
}

coefficients_of <- function(x) {
  if (is.object(x) && !is.numeric(x) && !is.data.frame(x)) stats4::coef(x) else x
}

first_stage_hint <- function(stage) {
  if (is.null(stage)) "" else "\nIts last argument is the first stage's numbers, never a model."
}

# Adds to a sample its declared first stage, with the stage's noise.
add_first_stage <- function(sample, first_stage, stage, options) {
  if (is.function(first_stage)) {
    fit <- protected(function(data) coefficients_of(first_stage(data)), stage)
    resample <- resampler(sample, stage$data, fit)
    refit <- function(times) fit(resample(times)$data)
    fitted <- bootstrap_estimator(sample, "first_stage", refit, stage$estimate, options)
    sample$left_out <- fitted$left_out
    fitted$data <- stage$data
    fitted$estimate <- c(stage$estimate)
    fitted$labels <- fill_names(names(fitted$estimate), "first", length(stage$estimate))
    stage <- list(
      estimate = stage$estimate, draws = fitted$draws, estimator = fitted$estimator,
      jackknife = fitted$jackknife,
      skewed = is.null(fitted$jackknife) && any(abs(fitted$skewness) > doubtful_skewness)
    )
    sample$doubts <- c(
      fitted$doubts, first_stage_doubts(fitted, fit, refit, options),
      if (stage$skewed && !isFALSE(options$studentize)) doubt("skewed first stage")
    )
  }
  c(sample, list(first_stage = stage))
}

# `fitted` is the sample with the first stage's data, estimate, labels and draws as its own.
first_stage_doubts <- function(fitted, fit, refit, options) {
  refuse_unvarying("first_stage", fitted$draws, fitted$estimate)
  refuse_spoilt_resamples(fitted, "first_stage", fit, refit)
  if (all(ignores_weights(fitted, fit, options$sampling$weights))) doubt("unweighted first stage")
}

# For an `f` that returns the rows `x`: a `resample` function if it must be called on every one, and
# any `doubt`.
check_hidden_in_f <- function(sample, f, x) {
  probe <- new_row_probe(sample, f, x)
  dependence <- row_dependence(probe)
  refit <- dependence$reorders && !is.null(sample$clusters) && dependence$kind != "unknown"
  if (dependence$kind == "first_stage") {
    changes <- refitted_means(probe, first_stage_probes)
    moved <- sqrt(colMeans((changes$refitted - changes$fixed)^2))
    noise <- sqrt(colMeans(sweep(changes$fixed, 2, weighted_means(x, sample))^2))
    refit <- any(moved > negligible_first_stage * noise + probe$rounding)
  }
  if (refit) {
    inform("kms_hidden_first_stage", paste(
      "A row of `f` depends on the other rows, as when something is estimated inside it. So `f`",
      "is called on every resample, which takes that noise into account."
    ))
  }
  list(
    resample = if (refit) probe$resample, doubt = dependence_doubt(dependence, "f", sample, refit)
  )
}

# The doubt, if any, about a first stage hidden in `moments`. `points` has a row for each theta, and
# `binding` one that says which moments matter there.
hidden_in_moments_doubt <- function(sample, points, binding) {
  for (i in which(!duplicated(points))) {
    theta <- stats::setNames(points[i, ], colnames(points))
    fun <- function(data) sample$rows_at(theta, data)
    x <- probe_matrix(fun(sample$data))
    if (is.null(x) || !all(is.finite(x))) {
      next
    }
    probe <- new_row_probe(sample, fun, x)
    dependence <- row_dependence(probe)
    found <- dependence_doubt(dependence, sample$rows_from, sample)
    if (is.null(found) && dependence$kind == "first_stage") {
      found <- refitting_doubt(probe, which(binding[i, ]), theta)
    }
    if (!is.null(found)) {
      return(found)
    }
  }
}

refitting_doubt <- function(probe, moments, theta) {
  for (count in ratio_draws) {
    means <- lapply(refitted_means(probe, count), function(x) x[, moments, drop = FALSE])
    ratio <- apply(means$refitted, 2, stats::sd) / apply(means$fixed, 2, stats::sd)
    # The ratio's own noise, which is small when the two sets of means move together.
    together <- suppressWarnings(diag(stats::cor(means$refitted, means$fixed)))
    noise <- sqrt(pmax(0, 1 - together^2) / nrow(means$fixed))
    noise[is.na(noise)] <- 0
    excess <- log(ratio / first_stage_ratio)
    if (any(excess > (if (count == max(ratio_draws)) 1 else 4) * noise, na.rm = TRUE)) {
      worst <- which.max(excess)
      return(doubt(
        "first_stage", closure = probe$sample$rows_from, theta = describe_theta(theta),
        moment = probe$sample$labels[[moments[[worst]]]], ratio = signif(ratio[[worst]], 3)
      ))
    }
    if (!any(excess > -2 * noise, na.rm = TRUE)) {
      return(NULL)
    }
  }
}
