# How the bootstrap is drawn: how many draws, of which units, and whether the user fixed them.

check_draw_count <- function(count, name, level) {
  least <- ceiling(1 / (1 - level) - 1e-9)
  if (!is_number(count) || count != round(count) || count < least || count > size_limits$draws) {
    abort(
      "%s must be a whole number from %.0f to %.0f at level %s, not %s. Usual: 1001, or \"auto\".",
      name, least, size_limits$draws, number_text(level), describe(count)
    )
  }
  as.integer(count)
}

# The number of draws when something other than `B` fixes it.
fixed_draw_count <- function(count, source, options) {
  if (options$precision == "auto" || (options$precision == "fixed" && options$B != count)) {
    shown <- if (options$precision == "auto") "\"auto\"" else options$B
    abort("`B` is %s, but `%s` has %d draws. Leave `B` out.", shown, source, count)
  }
  check_draw_count(count, sprintf("The number of draws in `%s`", source), options$level)
}

check_resamples <- function(resamples, units, noun) {
  shaped <- is.matrix(resamples) && is.numeric(resamples) && nrow(resamples) == units
  if (!shaped || length(resamples) == 0) {
    abort(
      "`resamples` must be a matrix of %s numbers with %d rows and a column for each draw, not %s.",
      noun, units, describe(resamples)
    )
  }
  whole <- is.integer(resamples) || all(resamples == round(resamples))
  if (!isTRUE(whole && min(resamples) >= 1 && max(resamples) <= units)) {
    abort(
      "`resamples` must hold %s numbers from 1 to %d, but it has %s.",
      noun, units, format(resamples[!resamples %in% seq_len(units)][[1]])
    )
  }
  resamples
}

# Adds to a sample's units how they are resampled.
plan_resampling <- function(sample, options) {
  sample$drawn <- options$B
  sample$fixed_draws <- !is.null(options$resamples)
  if (!is.null(options$resamples)) {
    if (!is.null(sample$design) || !is.null(options$sampling$blocks)) {
      abort(paste(
        "`resamples` draws independent rows or clusters, which this sampling design does not have.",
        "Fix the draws with `seed`."
      ))
    }
    noun <- if (is.null(sample$clusters)) "row" else "cluster"
    sample$resamples <- check_resamples(options$resamples, sample$units, noun)
    sample$drawn <- fixed_draw_count(ncol(sample$resamples), "resamples", options)
  }
  sample
}

# Calls `estimator(times)` on each of the engine's resamples, given as each unit's count, so that a
# seed gives the same resamples for any form of model. Returns the sample with the `draws`, a row
# for each resample, their `skewness`, any `jackknife`, and with the resamples on which it failed
# added to `left_out`.
bootstrap_estimator <- function(sample, name, estimator, estimate, options) {
  refuse_fractional_resamples(sample, name)
  attempt <- forgiving(estimator, estimate)
  sample$estimator <- closure(NULL, closure_step(name, attempt, length(estimate), "estimates"))
  units <- units_job(sample)
  job <- list(
    spec = list(
      seed = options$engine_seed, threads = max(1, 2 * worker_count(options$control$workers)),
      estimator = list(
        units = units$spec, method = options$method, studentize = studentize_rule(options),
        influence = any(
          sample$crossed, !is.null(sample$dates), !is.null(sample$first_stage$jackknife)
        )
      )
    ),
    arrays = c(units$arrays, list(estimate = c(estimate))),
    closures = list(resample = sample$estimator), resamples = sample$resamples
  )
  reason <- NULL
  found <- withCallingHandlers(
    run_job("resamples", job, options$control),
    kms_held_warning = function(w) if (is.na(w$name)) reason <<- c(reason, w$message)[[1]]
  )
  sample$draws <- found$draws
  sample$skewness <- found$skewness
  sample$jackknife <- if (!is.null(found$jackknife)) t(found$jackknife)
  failed <- which(is.na(sample$draws[, 1]))
  sample$left_out <- sort(union(sample$left_out, failed))
  kept <- sample$drawn - length(sample$left_out)
  if (length(failed) == 0) {
    return(sample)
  }
  found <- doubt(
    "failed_resamples", closure = name, count = length(failed), total = sample$drawn,
    reason = sprintf(" (first: %s)", reason)
  )
  if (kept < sample$drawn / 2 || kept * (1 - options$level) < 1 - 1e-9) {
    abort("%s", sub("They are left out[^.]*", "Too few are left", found))
  }
  sample$doubts <- c(sample$doubts, found)
  sample
}

# An estimator that gives NA where it fails, and offers the reason as a warning with no name, which
# also finds its way back from another process.
forgiving <- function(estimator, estimate) {
  force_all(estimator, estimate)
  function(times) {
    seed <- sum(times * (seq_along(times)^2 %% 1009)) %% .Machine$integer.max
    tryCatch(
      matching_estimates(with_fresh_draws(seed, estimator(times)), estimate),
      error = function(e) {
        hold_warning(e, NA, NULL)
        rep(NA_real_, length(estimate))
      }
    )
  }
}

# A resample's estimates in the order of the sample's: by name, where names tell them apart.
matching_estimates <- function(value, estimate) {
  value <- drop(unlist(value))
  wanted <- names(estimate)
  moved <- !identical(names(value), wanted) && !anyDuplicated(wanted) && all(nzchar(wanted)) &&
    any(match(wanted, names(value)) != seq_along(wanted), na.rm = TRUE)
  if (moved) {
    for (absent in setdiff(wanted, names(value))) {
      stop("it gave no `", absent, "`")
    }
    value <- value[wanted]
  }
  if (!is_finite_numbers(value) || length(value) != length(estimate)) {
    stop("it gave ", describe(value))
  }
  as.double(value)
}
