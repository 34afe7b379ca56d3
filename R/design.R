#' The benchmark designs
#'
#' The eight Monte Carlo designs of Kaido, Molinari and Stoye (2019), ready for [kms_simulate()].
#'
#' @section Designs 1 to 4, rotated boxes:
#' The data `W` are independent normal. The moments say that \eqn{\theta_1 + \theta_2},
#' \eqn{-\theta_1 + \theta_2}, \eqn{\theta_1 - \theta_2} and \eqn{-\theta_1 - \theta_2} are at most
#' the means of the columns of `W + shift`, so the identified set is a diamond. The true value is
#' taken to be its centre.
#'
#' | design | shift | what makes it hard |
#' | --- | --- | --- |
#' | 1 | `c(0, 0, 2, 2)` | two moments bind at each end |
#' | 2 | `c(-1, -1, 1, 1) + 1 / sqrt(n)` | `theta1` is multiplied by `sqrt(n)`: a thin set |
#' | 3 | `1 / sqrt(n)` | the set is nearly a point |
#' | 4 | that of design 1, twice | the copies have standard deviations 2, 3, 2 and 3 |
#'
#' @section Designs 5 to 7, probit entry games:
#' These use [kms_entry_game()]. Each firm has one covariate, -1 or 1, and the four cells have the
#' known probabilities 0.1 to 0.4. Profit has the intercept 0.5 and the slope 0.25, and a fair coin
#' chooses between two equilibria. The effect of a rival has the intercept -1, and the slope -1 in
#' design 5, which is point identified, or -0.75 in designs 6 and 7. The shocks are independent,
#' except in design 7, where their correlation of 0.5 is a ninth parameter.
#'
#' @section Design 8, an entry game with uniform shocks:
#' A firm always enters alone. It enters beside its rival when a uniform shock exceeds its cost,
#' `theta1` or `theta2`, less a discount that is 0, `beta1`, `beta2` or `beta3` in four equally
#' likely kinds of market. No discount exceeds a cost, so the parameter space is a polytope. Where
#' either firm could be the only entrant, it is firm 1 with probability 0.4.
#'
#' @param id A whole number from 1 to 8.
#' @param n A whole number: the sample size.
#' @return A list of class `kms_design`:
#' \describe{
#'   \item{`model`}{The model, as from [kms_model()].}
#'   \item{`simulate`}{A function of no arguments that draws one data frame of `n` rows.}
#'   \item{`theta`}{The true parameter, a named vector.}
#'   \item{`identified_set`}{A matrix with each parameter's `lower` and `upper` bound, computed from
#'     the population moments.}
#'   \item{`population`}{Those moments as [kms_estimates()]. Give them to [kms_bounds()] for the
#'     identified set of any other quantity.}
#'   \item{`name`}{A string that describes the design.}
#' }
#' @references
#' Kaido, H., Molinari, F. and Stoye, J. (2019). Confidence intervals for projections of partially
#' identified parameters. *Econometrica*, 87(4), 1397-1432.
#' @examples
#' design <- kms_design(1, n = 500)
#' design
#'
#' set.seed(1)
#' kms_ci(design$model, design$simulate())
#' kms_bounds(design$model, design$population, direction = c(1, 0.5))
#' @export
kms_design <- function(id, n = 4000) {
  check_supplied(id = missing(id))
  id <- check_whole(id, "id", 1, length(benchmark_designs))
  n <- check_whole(n, "n", fewest_rows)
  design <- benchmark_designs[[id]](n)
  design$name <- sprintf("Design %d (%s), n = %d", id, names(benchmark_designs)[[id]], n)
  structure(design, class = "kms_design")
}

benchmark_designs <- list(
  "rotated box" = function(n) box_design(n, c(0, 2)),
  "thin rotated box" = function(n) box_design(n, c(-1, 1) + 1 / sqrt(n), stretch = sqrt(n)),
  "small rotated box" = function(n) box_design(n, c(1, 1) / sqrt(n)),
  "overidentified rotated box" = function(n) box_design(n, c(0, 2), sd = c(1, 1, 1, 1, 2, 3, 2, 3)),
  "point-identified probit game" = function(n) probit_design(n, rival_slope = -1),
  "probit game" = function(n) probit_design(n, rival_slope = -0.75),
  "correlated probit game" = function(n) probit_design(n, rival_slope = -0.75, correlation = 0.5),
  "uniform game" = function(n) uniform_design(n)
)

# Population moments have no sampling error. Their nominal standard error only sets the scale on
# which the search judges a violation. It is tiny because design 7 is so nearly singular that a
# violation of 1e-8 moves an end by 1e-4.
population_moments <- function(means) {
  nominal_size <- 1e10
  kms_estimates(means, nominal_size, vcov = diag(length(means)) / nominal_size)
}

population_bounds <- function(model, population, theta, ...) {
  control <- kms_control(progress = FALSE, threads = 1)
  kms_bounds(model, population, ..., start = theta, control = control)
}

# A design whose identified set has no closed form.
solved_design <- function(model, simulate, theta, means) {
  theta <- stats::setNames(theta, names(model$lower))
  population <- population_moments(means)
  list(
    model = model, simulate = simulate, theta = theta,
    identified_set = population_bounds(model, population, theta), population = population
  )
}

#' @export
print.kms_design <- function(x, digits = 4, ...) {
  cat(x$name, "\n\nTrue value and identified set:\n", sep = "")
  print(cbind(true = x$theta, x$identified_set[names(x$theta), , drop = FALSE]), digits, ...)
  invisible(x)
}

# Any list of the right shape is a design. Elements are read with [[, which never matches partly.
check_design <- function(design) {
  absent <- setdiff(c("model", "simulate", "theta"), if (is.list(design)) names(design))
  if (length(absent) > 0) {
    abort(
      "`design` must come from kms_design(), or be a list like it; %s has no %s.",
      describe(design), backticks(absent)
    )
  }
  model <- check_model(design[["model"]])
  simulate <- design[["simulate"]]
  if (!is.function(simulate)) {
    abort("`design$simulate` must be a function that draws a data set, not %s.", describe(simulate))
  }
  parameters <- names(model$lower)
  theta <- check_points(design[["theta"]], "design$theta", parameters)
  if (nrow(theta) != 1) {
    abort("`design$theta` must be one point, not %s.", describe(design[["theta"]]))
  }
  list(
    model = model, simulate = simulate, theta = stats::setNames(c(theta), parameters),
    identified_set = check_identified_set(design[["identified_set"]], parameters),
    population = if (inherits(design[["population"]], "kms_estimates")) design[["population"]],
    name = if (is.character(design[["name"]])) design[["name"]][1]
  )
}

# A data frame or a vector as a matrix; NULL for what has no such form.
as_rows <- function(x) {
  if (length(dim(x)) == 2) as.matrix(x) else if (is.numeric(x)) matrix(x, 1)
}

check_identified_set <- function(set, parameters) {
  if (is.null(set)) {
    return(interval_matrix(NA_real_, parameters))
  }
  x <- as_rows(set)
  named <- all(parameters %in% rownames(x))
  if (!is.numeric(x) || ncol(x) != 2 || !(named || nrow(x) == length(parameters))) {
    abort(
      "`design$identified_set` must have two columns and a row for each of %s; it is %s.",
      backticks(parameters), describe(set)
    )
  }
  if (!named) {
    by_name(rownames(x), "design$identified_set", parameters)
    rownames(x) <- parameters
  }
  for (term in rownames(x)[which(x[, 1] > x[, 2])]) {
    abort("`design$identified_set` has the upper end of `%s` first. Swap its ends.", term)
  }
  interval_matrix(as.double(t(x)), rownames(x))
}

# Each term's true value and identified set; the set is NA where the design cannot tell it.
design_truth <- function(design, arguments) {
  parameters <- names(design$theta)
  picks <- lapply(c(parm = "parm", direction = "direction", target = "target"), function(name) {
    arguments[[name]]
  })
  targets <- prepare_targets(
    picks$parm, picks$direction, picks$target, parameters, design$model$reported
  )
  reads_rows <- function(target) takes_data(target, design$theta, data_rows(design$simulate()))
  values <- vapply(check_target(picks$target), function(target) {
    value <- if (reads_rows(target)) {
      population_mean(target, design, arguments)
    } else {
      call_guarded("target", target(design$theta), design$theta)
    }
    check_number(value, "target(design$theta)", "one finite number", is.finite)
  }, 0)
  terms <- targets$terms
  rows <- match(terms, rownames(design$identified_set))
  set <- design$identified_set[rows, , drop = FALSE]
  of_data <- any(vapply(check_target(picks$target), reads_rows, NA))
  if (anyNA(rows) && !is.null(design$population) && !of_data) {
    found <- population_bounds(
      design$model, design$population, design$theta,
      direction = picks$direction, target = picks$target
    )
    set[is.na(rows), ] <- found[terms[is.na(rows)], ]
  }
  data.frame(
    term = terms, true = unname(c(targets$directions %*% design$theta, values)),
    set.low = unname(set[, 1]), set.high = unname(set[, 2])
  )
}
