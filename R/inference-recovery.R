#' Recover the ends of an interrupted run
#'
#' Ctrl-C stops [kms_ci()] at once, but what it had found is kept until the next interrupt or the
#' end of the R session.
#'
#' @return A fit, as from [kms_ci()]. An end whose search had not finished has the status `"limit"`:
#'   it is attained by a point that passed the test, but the true end may lie farther out. It is
#'   `NA` if no point had passed yet. With `B = "auto"` the fit is that of the last number of draws
#'   whose search finished, if there is one.
#'
#'   To go on from the fit, give it as `start`. With the same `seed`, no end is then nearer than it
#'   was. The search for other pieces of the set is made again.
#' @examples
#' model <- kms_model(
#'   f = function(data) cbind(data$Sepal.Width, -data$Sepal.Length),
#'   g = function(theta) c(-theta, theta),
#'   lower = c(size = 0), upper = 10
#' )
#' fit <- tryCatch(kms_ci(model, iris, seed = 1), interrupt = function(e) kms_recover())
#' update(fit, start = fit)
#' @export
kms_recover <- function() {
  fit <- recovery$fit
  if (is.null(fit)) {
    abort("There is nothing to recover: no call of kms_ci() has been interrupted in its search.")
  }
  raise_doubts(c(fit_doubts(fit), fit$doubts))
  fit
}

recovery <- new.env(parent = emptyenv())

# Calls `run` with a function that finds a problem's intervals. At an interrupt, keeps the last
# intervals found, or else those begun, as `complete` makes them.
with_recovery <- function(complete, run) {
  latest <- NULL
  find_intervals <- function(problem) {
    keep <- function(result) {
      # One piece of a union must not pass for all of it.
      latest <<- if (is.null(problem$options$in_union)) {
        function() new_fit(replace(result, "checked", FALSE), problem)
      }
    }
    problem$job$on_interrupt <- keep
    result <- solve_problem(problem, "intervals")
    keep(result)
    new_fit(result, problem)
  }
  withCallingHandlers(run(find_intervals), interrupt = function(e) {
    # An older run's ends must not pass for this one's.
    recovery$fit <- NULL
    if (!is.null(latest)) {
      recovery$fit <- tryCatch(complete(latest()), kms_error = function(e) NULL)
    }
    if (!is.null(recovery$fit)) {
      running$clock$bar$close()
      message("Interrupted. kms_recover() returns the ends found so far.")
    }
  })
}

# The points to try first, given as such or as a fit.
start_points <- function(start, space) {
  if (inherits(start, "kms_ci")) {
    check_fit(start, "start")
    start <- stats::na.omit(unique(rbind(start$theta, start$near_misses$theta)))
    if (nrow(start) == 0) start <- NULL
  }
  if (!is.null(start)) check_inside(start, "start", space)
}
