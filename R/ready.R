# Ready-made bounds. Each holds only what the user stated, and becomes an ordinary linear model when
# it meets its data. An estimate enters as rows whose mean is the estimate and whose spread is its
# influence function, so every sampling design applies and nothing is refitted on resamples.

ready_version <- 1L

# `kind` says which function poses it, and `...` is what that needs.
new_ready <- function(kind, parameters, assumptions, paper, ...) {
  free <- stats::setNames(rep(Inf, length(parameters)), parameters)
  structure(
    list(
      version = ready_version, kind = kind, lower = -free, upper = free, assumptions = assumptions,
      paper = paper, ...
    ),
    class = c("kms_ready", "kms_model")
  )
}

ready_on_sample <- function(ready, data, options) {
  pose <- switch(ready$kind,
    between = between_model, lee = lee_model, manski = manski_model, iv = iv_model,
    interval_regression = bracket_regression_model, event_study = event_study_model
  )
  posed <- if (is.null(ready$formulas)) {
    c(pose(ready, data), list(options = options))
  } else {
    on_complete_rows(ready, pose, data, options)
  }
  posed$remarks <- c(ready$assumptions, posed$remarks)
  c(posed, list(paper = ready$paper))
}

# `pose(ready, frames, sample)` returns the moments' `rows`, their `slopes` in theta, and the
# `space`; and the `first_stages` of any instruments.
on_complete_rows <- function(ready, pose, data, options) {
  found <- model_frames(ready, data_rows(data))
  kept <- which(found$complete)
  dropped <- length(found$complete) - length(kept)
  if (dropped > 0) {
    options$sampling <- sampling_of_rows(options$sampling, kept, length(found$complete))
    data <- data[kept, ]
  }
  rows <- as.data.frame(data_rows(data))
  weighted <- row_weights(data_sampling(data, options$sampling), rows, nrow(rows))
  weights <- if (is.null(weighted$weights)) rep(1, nrow(rows)) else weighted$weights
  copies <- (weights > 0) * if (is.null(weighted$counts)) 1 else weighted$counts
  parts <- pose(ready, found$frames, list(weights = weights, copies = copies))
  rows$.moments <- parts$rows
  if (is_survey(data)) data$variables <- rows else data <- rows
  list(
    model = linear_model(parts$slopes, parts$space, function(data) data$.moments), data = data,
    options = options, reported = parts$reported, first_stages = parts$first_stages,
    remarks = c(parts$remarks, if (dropped > 0) {
      sprintf("Left out: %s with missing values.", count_of(dropped, "row"))
    })
  )
}

# `slopes` has a column named for each parameter, and `space` further arguments of kms_model().
linear_model <- function(slopes, space = NULL, f = NULL) {
  arguments <- list(f = f, g = `rownames<-`(slopes, NULL), lower = -Inf, upper = Inf)
  do.call(kms_model, utils::modifyList(arguments, as.list(space)))
}

# Each of the `terms` lies above the columns of `lower` and below those of `upper` that have its
# name.
between_rows <- function(terms, lower, upper) {
  bounded <- c(colnames(lower), colnames(upper))
  signs <- rep(c(-1, 1), c(ncol(lower), ncol(upper)))
  labels <- make.unique(paste(bounded, ifelse(signs < 0, "lower", "upper")), " ")
  list(
    rows = `colnames<-`(cbind(lower, -upper), labels),
    slopes = signs * outer(bounded, stats::setNames(nm = terms), "==")
  )
}

#' @export
print.kms_ready <- function(x, ...) {
  check_model(x)
  say(
    c(
      sprintf("Bounds on %s.", backticks(if (is.null(x$reported)) names(x$lower) else x$reported)),
      x$assumptions
    )
  )
  invisible(x)
}

#' @export
summary.kms_ready <- function(object, ...) {
  structure(list(model = check_model(object)), class = "summary.kms_ready")
}

#' @export
print.summary.kms_ready <- function(x, ...) {
  print(x$model)
  say(bounds_citation(x$model$paper))
  invisible(x)
}

bounds_citation <- function(papers) {
  if (length(papers) > 0) sprintf("For the bounds, cite %s.", paste(papers, collapse = "; "))
}

#' A parameter between two estimators
#'
#' The model that one parameter, `theta`, is at least every number that `lower(data)` returns, and
#' at most every number that `upper(data)` returns.
#'
#' The functions are called on every resample, and with `weights` must use those themselves. If a
#' lower bound is the largest of several estimates, return them all and not their maximum. If it is
#' the smallest of several, give each a model of its own and join those with [kms_union()].
#'
#' @param lower,upper Each a `function(data)` that returns one or more estimates; or a number, for a
#'   bound that is known; or `NULL` for none. When the data are [kms_estimates()], the functions get
#'   the vector of estimates.
#' @return A model, for [kms_ci()] and its relatives.
#' @family ready-made bounds
#' @examples
#' size <- kms_between(
#'   lower = function(data) median(data$Sepal.Width), upper = function(data) mean(data$Sepal.Length)
#' )
#' kms_ci(size, iris, seed = 1)
#' @export
kms_between <- function(lower = NULL, upper = NULL) {
  bounds <- list(lower = lower, upper = upper)
  for (name in names(bounds)) {
    if (!is_number(bounds[[name]])) check_function(bounds[[name]], name, "function(data) or number")
  }
  if (!is.function(lower) && !is.function(upper)) {
    abort("`lower` or `upper` must be a function(data) that estimates a bound. Give one.")
  }
  assumptions <- "`theta` is taken to lie between what `lower` and `upper` estimate."
  new_ready("between", "theta", assumptions, NULL, bounds = bounds)
}

between_model <- function(ready, data) {
  estimators <- Filter(is.function, ready$bounds)
  of_estimates <- inherits(data, "kms_estimates")
  rows <- if (of_estimates) data$estimate else data_rows(data)
  counts <- vapply(names(estimators), function(name) {
    value <- first_call(name, estimators[[name]], rows)$value
    for_each_row <- !of_estimates && length(value) == NROW(rows)
    if (!is_numbers(value) || length(value) == 0 || for_each_row) {
      abort("`%s` must return estimates, such as a mean, not %s.", name, describe(value))
    }
    length(value)
  }, 0L)
  signs <- rep(c(lower = 1, upper = -1)[names(counts)], counts)
  labels <- make.unique(names(signs), " ")
  f <- function(data) {
    stats::setNames(signs * unlist(lapply(estimators, function(bound) bound(data))), labels)
  }
  known <- utils::modifyList(list(lower = -Inf, upper = Inf), Filter(is.numeric, ready$bounds))
  space <- list(lower = c(theta = unname(known$lower)), upper = unname(known$upper), assumed = 1)
  model <- if (of_estimates) {
    do.call(kms_model, c(list(moments = function(theta, data) f(data) - signs * theta), space))
  } else {
    linear_model(cbind(theta = -unname(signs)), space, f)
  }
  list(model = model, data = data)
}
