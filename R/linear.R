# Poses a linear model's problem for the engine's linear programs, which take the search's place.
# bridge/LinearCommands.java is the other side, and docs/linear.md has the method.

fsst_method <- function() {
  new_method(
    "test of a linear system", "Fang, Santos, Shaikh and Torgovitsky (2023)",
    c("side", "B", "resamples", "studentize"),
    statistic = "distance from the model", near_misses = FALSE,
    refusals = c(no_noise = "needs a moment with sampling error, and has none. Use kms_bounds().")
  )
}

linear_refusals <- c(
  known_rows = paste(
    "The parameter space is empty: no theta between `lower` and `upper` satisfies",
    "`A` %*% theta <= `b` and `A_eq` %*% theta == `b_eq`. Check their signs, and any row that",
    "repeats another."
  ),
  constant_moments = paste(
    "Some moments have no sampling error in these data, and no theta in the parameter space",
    "satisfies them. If they are constant by chance, merge their cells or leave them out."
  ),
  ill_conditioned = paste(
    "A linear program could not be solved accurately, since rows of `g`, `A` or `A_eq` are nearly",
    "dependent. Leave out rows that nearly repeat others, or use a coarser grid."
  )
)

# The method of a call that names none.
default_method <- function(model) {
  if (inherits(model, "kms_model") && is_wide(model)) "fsst" else "kms"
}

# Whether linear programs answer the call. A model that only they can serve is otherwise refused.
solves_exactly <- function(model, options, target, start) {
  obstacle <- why_not_linear(model, target)
  fsst <- options$method == "fsst"
  asked <- fsst || isTRUE(options$point_estimate)
  if (!asked) {
    refuse_wide(model)
  }
  if (length(obstacle) > 0 && (fsst || is_wide(model))) {
    abort(
      "%s must be linear in theta with known coefficients, but %s. See vignette(\"linear\").",
      if (fsst) "For method = \"fsst\" a model" else "A model of this size", obstacle[[1]],
      class = "kms_unsuitable"
    )
  }
  if (fsst && !is.null(start)) {
    abort("`start` plays no part with method = \"fsst\", which does not search. Leave it out.")
  }
  asked && length(obstacle) == 0
}

why_not_linear <- function(model, target) {
  c(
    if (is.null(model$slopes)) "`g` is not a matrix",
    if (!is.null(model$instruments)) "`instruments` make the coefficients estimates",
    if (!is.null(target)) "`target` is a function. Give its weights as `direction`",
    if (any(model$event_size > 0)) "it has an `event_size`"
  )
}

refuse_wide <- function(model) {
  if (is_wide(model)) {
    abort(
      paste(
        "The model has %s parameters. Beyond %d, use kms_bounds(), or kms_ci() or kms_test() with",
        "method = \"fsst\"."
      ), big_number(length(model$lower)), size_limits$parameters
    )
  }
}

# A small part of the box, which is all that preparing the sample needs of the space.
stand_in_space <- function(model) {
  point <- pmin(pmax(model$lower, 0), model$upper)
  box <- list(lower = pmax(model$lower, point - 1), upper = pmin(model$upper, point + 1))
  c(box, list(box = box, middle = point, assumed = FALSE))
}

# The rows of the identity matrix for some parameters, without the others.
unit_directions <- function(chosen, parameters) {
  if (length(chosen) * as.double(length(parameters)) > linear_limits$coefficients) {
    abort(
      "`parm` picks %s of %s parameters, which is too many at once. Pick at most %s.",
      big_number(length(chosen)), big_number(length(parameters)),
      big_number(linear_limits$coefficients %/% length(parameters))
    )
  }
  units <- matrix(0, length(chosen), length(parameters), dimnames = list(parameters[chosen], NULL))
  replace(units, cbind(seq_along(chosen), chosen), 1)
}

# The `parm` of a call that names no quantity.
every_parameter <- function(parameters) {
  if (length(parameters) > size_limits$parameters) {
    abort(
      paste(
        "The model has %s parameters. Say which quantity you want: a parameter with `parm`, or a",
        "weighted sum with `direction`."
      ), big_number(length(parameters))
    )
  }
  TRUE
}

# Gives a problem the model's own bounds and rows, in place of the search's space.
linear_problem <- function(problem) {
  model <- problem$model
  if (problem$sample$drawn > most_linear_draws(problem)) {
    abort(
      "%s draws of %s are too many; the limit on their product is %s. Lower `B`.",
      big_number(problem$sample$drawn), count_of(nrow(model$slopes), "moment"),
      big_number(linear_limits$errors)
    )
  }
  problem$space[c("lower", "upper")] <- model[c("lower", "upper")]
  problem$job$arrays$g <- NULL
  arrays <- c(
    model[c("lower", "upper", "b", "b_eq")], matrix_arrays("g", model$slopes),
    matrix_arrays("A", model[["A"]]), matrix_arrays("A_eq", model$A_eq)
  )
  problem$job$arrays[names(arrays)] <- arrays
  c(problem, list(linear = TRUE))
}

most_linear_draws <- function(problem) {
  min(size_limits$draws, linear_limits$errors %/% length(problem$sample$labels))
}

# A sparse matrix goes as its rows' entries, laid end to end.
matrix_arrays <- function(name, x) {
  if (!isS4(x)) {
    return(stats::setNames(list(x), name))
  }
  x <- Matrix::t(check_coefficients(x, name))
  stats::setNames(list(x@p[-1], x@i, x@x), paste0(name, c("_ends", "_columns", "_values")))
}

solve_linear <- function(problem, task) {
  if (!task %in% c("bounds", "intervals", "test") || !is.null(problem$job$arrays$theta)) {
    abort(paste(
      "method = \"fsst\" gives intervals, tests of one quantity's `value` and tests of the model.",
      "For the whole of theta, choose another method."
    ), class = "kms_unsuitable")
  }
  result <- run_job(paste0("linear_", task), problem$job, problem$options$control)
  for (code in intersect(result$refusal, names(linear_refusals))) {
    abort("%s", linear_refusals[[code]])
  }
  check_suitable(result, problem$options)
  automatic <- problem$job$spec$method$precision == "auto"
  if (automatic) with_more_draws(result, problem, task) else result
}

# B = "auto" solves again with more draws, until they could no longer change much.
with_more_draws <- function(result, problem, task) {
  wanted <- result$drawn * draws_factor(result, problem$options)
  most <- most_linear_draws(problem)
  if (wanted <= result$drawn || result$drawn >= most || "limit" %in% result$ends$status) {
    return(c(result, list(imprecise = wanted > result$drawn)))
  }
  problem$job$spec$sample$units$draws <- min(most, 1000 * ceiling(wanted / 1000) + 1)
  better <- tryCatch(solve_linear(problem, task), kms_time_error = function(e) NULL)
  if (is.null(better) || "limit" %in% better$ends$status) c(result, imprecise = TRUE) else better
}

# How many times as many draws a result calls for.
draws_factor <- function(result, options) {
  if (is.null(result$ends)) {
    noise <- sqrt(options$level * (1 - options$level) / result$draws)
    return(if (abs(result$p_value - (1 - options$level)) < 3 * noise) 10 else 1)
  }
  # A one-sided interval is measured against its own end's distance from the best fit.
  widths <- if (options$side == "two.sided") {
    rep(diff(matrix(result$ends$value, 2)), each = 2)
  } else {
    2 * abs(result$ends$value - result$centres)
  }
  excess <- result$ends$mc_error / widths / wanted_error
  worst <- max(0, excess[is.finite(excess)])
  if (worst > 1) 1.5 * worst^2 else 1
}
