#' Optimise under a costly bound
#'
#' The evaluate-approximate-maximise algorithm on its own. It optimises `objective(theta)` subject
#' to `constraints(theta) <= bound(theta)`, where the objective and the constraints are smooth and
#' cheap, and the bound is costly and has no gradient. The bound is approximated by kriging, and
#' evaluated where the expected improvement is largest.
#'
#' @param objective A `function(theta)` that returns one number.
#' @param constraints A `function(theta)` that returns a numeric vector, each element of which must
#'   be at most the bound.
#' @param bound A `function(theta)` that returns one number, the same whenever it is called at the
#'   same point.
#' @param lower,upper Numeric vectors of finite bounds, whose names name the parameters.
#' @inheritParams kms_model
#' @inheritParams kms_ci
#' @param control Settings from [kms_control()]. Here `"auto"` means `"eam"`.
#' @param maximize Logical: maximise, or else minimise?
#' @return A list with the best feasible point `par`, the objective's `value` there, the `status`
#'   (`"converged"`, `"limit"` or `"empty"`, the last two with a warning; `"boundary"` when the
#'   parameter space alone stops the objective) and the number of `evaluations` of the bound. When
#'   no point is feasible, `value` is `NA` and `par` is the closest. Where the bound is 0, a
#'   constraint may exceed it by a billionth of its range, so that two can state an equality.
#' @examples
#' # The point of a wavy disc that lies farthest to the north-east.
#' kms_eam(
#'   objective = function(theta) theta[["x"]] + theta[["y"]],
#'   constraints = function(theta) sum(theta^2),
#'   bound = function(theta) 1 + 0.3 * sin(4 * theta[["x"]]),
#'   lower = c(x = -2, y = -2), upper = 2, seed = 1
#' )
#' @export
kms_eam <- function(objective, constraints, bound, lower, upper, ..., A = NULL, b = NULL,
                    start = NULL, seed = NULL, control = kms_control(), maximize = TRUE) {
  check_no_dots("kms_eam", ...)
  check_supplied(
    objective = missing(objective), constraints = missing(constraints), bound = missing(bound),
    lower = missing(lower), upper = missing(upper)
  )
  functions <- list(objective = objective, constraints = constraints, bound = bound)
  for (name in names(functions)[!vapply(functions, is.function, NA)]) {
    abort("`%s` must be a function(theta), not %s.", name, describe(functions[[name]]))
  }
  task <- if (check_flag(maximize, "maximize")) "maximize" else "minimize"
  control <- check_control(control)
  space <- resolve_space(check_space(lower, upper, A, b))
  for (name in names(which(is.infinite(space$upper - space$lower)))) {
    abort("The space is unbounded in `%s`. Give it finite `lower` and `upper`, however wide.", name)
  }
  start <- if (!is.null(start)) check_inside(start, "start", space)
  result <- run_call(control, seed, {
    job <- list(
      spec = c(control_spec(control), list(seed = engine_seed())),
      arrays = c(space_arrays(space), list(start = start)),
      closures = eam_closures(functions, space$middle)
    )
    run_job(task, job, control)
  })
  # No point at all reads as a row of NA.
  point <- read_visits(result$points, names(space$lower))[match(1, result$points$end), ]
  status <- result$ends$status
  if (is.na(point$feasible) && status != "limit") {
    abort("`objective`, `constraints` or `bound` is NaN at every point tried. Check the bounds.")
  }
  raise_doubts(switch(status,
    limit = doubt("limit", ends = "", consequence = "a better point may exist"),
    empty = doubt("empty optimum", amount = signif(point$max_violation / result$scale, 3))
  ))
  list(
    par = stats::setNames(c(point$theta), names(space$lower)),
    value = if (isTRUE(point$feasible)) point$value else NA_real_,
    status = status, evaluations = as.integer(result$ends$evaluations)
  )
}

eam_closures <- function(functions, middle) {
  count <- max(1L, length(call_guarded("constraints", functions$constraints(middle), middle)))
  wrap <- function(name, size) {
    closure(names(middle), closure_step(name, functions[[name]], size, count_of(size, "number")))
  }
  list(
    target = wrap("objective", 1L), constraints = wrap("constraints", count),
    bound = wrap("bound", 1L)
  )
}
