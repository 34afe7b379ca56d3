#' The critical value at given points
#'
#' Computes the bootstrap critical value that [kms_ci()] compares the largest studentised moment
#' with. Under the same `seed` or `resamples` the two use the same draws.
#'
#' @inheritParams kms_ci
#' @param method A string, as in [kms_ci()], other than `"fsst"`.
#' @param B A whole number of bootstrap draws.
#' @param theta A numeric vector in the parameter space, or a matrix with a row for each point.
#' @param parm,direction,target The one quantity to calibrate for, as in [kms_ci()]. None is needed
#'   with one parameter, or with a method that projects one set for the whole of `theta`.
#' @return A numeric vector with a value for each point: `NaN` where the model is undefined. For
#'   `method = "bcs"` it is the critical value of the test that the quantity has its value there.
#'   For `"spur"` it includes the least violation that any `theta` attains, which [kms_test()]
#'   takes off both the statistic and the critical value.
#' @examples
#' model <- kms_model(
#'   f = function(data) cbind(data$Sepal.Length, data$Petal.Width),
#'   g = function(theta) -c(theta[[1]] + theta[[2]], theta[[1]] - theta[[2]]),
#'   lower = c(0, 0), upper = c(10, 10)
#' )
#' kms_critical_value(model, iris, theta = c(3.5, 2.3), parm = 1, seed = 1)
#' kms_critical_value(model, iris, theta = c(3.5, 2.3), method = "as", seed = 1)
#' @export
kms_critical_value <- function(model, data, theta, parm = NULL, level = 0.95, method = "kms",
                               side = c("two.sided", "lower", "upper"), direction = NULL,
                               target = NULL, B = NULL, cluster = NULL, resamples = NULL,
                               gms = "hard", kappa = NULL, rho = "auto", boundary = TRUE,
                               seed = NULL,
                               control = kms_control(), weights = NULL, studentize = NA,
                               sampling = NULL, ...) {
  check_no_dots("kms_critical_value", ...)
  check_supplied(model = missing(model), data = missing(data), theta = missing(theta))
  force_all(model, data, theta, direction, cluster, resamples, weights, sampling)
  run_call(control, seed, {
    options <- check_options(
      level, method, side, B, cluster, resamples, gms, kappa, rho, boundary, control,
      weights, studentize, sampling
    )
    solve <- function(problem) critical_values(problem, theta)
    with_problem(model, data, options, solve, parm, direction, target)
  })
}

critical_values <- function(problem, theta) {
  terms <- problem$targets$terms
  if (length(terms) > 1 && method_of(problem$options)$per_quantity) {
    abort(
      "A critical value is for one quantity, not for %s. Pick one with `parm` or `direction`.",
      backticks(terms)
    )
  }
  theta <- check_inside(theta, "theta", problem$space)
  result <- solve_problem(problem, "critical_value", theta)
  raise_doubts(c(
    unless_out_of_time(result, point_doubts(problem, utils::head(theta, 2))),
    method_doubts(problem, result), problem$sample$doubts
  ))
  result$values
}
