#' The estimated identified set
#'
#' The range of each quantity over the `theta` that satisfy every moment in the sample. This is a
#' point estimate of the bounds, with no allowance for sampling error. When no `theta` satisfies
#' them all, as is usual with equalities, a warning of class `kms_misfit` says so, and the range is
#' over the points whose largest studentised violation is least. For a model whose `g` is a matrix
#' the bounds are exact, by linear programming, and may be infinite.
#'
#' @inheritParams kms_ci
#' @param studentize Plays no part, since the bounds have no critical value.
#' @param cluster As in [kms_ci()]. It changes the moments' standard deviations, and so which points
#'   fit best.
#' @param seed A whole number for the search's random starts, or `NULL` to use R's random stream.
#' @return A numeric matrix with a row for each quantity and the columns `lower` and `upper`.
#' @examples
#' model <- kms_model(
#'   f = function(data) cbind(
#'     low = ifelse(is.na(data$Ozone), 0, data$Ozone),
#'     high = -ifelse(is.na(data$Ozone), 200, data$Ozone)
#'   ),
#'   g = function(theta) c(-theta[["mean"]], theta[["mean"]]),
#'   lower = c(mean = 0), upper = 200
#' )
#' kms_bounds(model, airquality)
#' @export
kms_bounds <- function(model, data, parm = NULL, direction = NULL, target = NULL, cluster = NULL,
                       start = NULL, seed = 1, control = kms_control(), weights = NULL,
                       studentize = NA, sampling = NULL, ...) {
  check_no_dots("kms_bounds", ...)
  check_supplied(model = missing(model), data = missing(data))
  force_all(model, data, direction, cluster, start, weights, sampling)
  check_studentize(studentize)
  control <- check_control(control)
  # A point estimate owes nothing to standard errors.
  control$overrule <- c(control$overrule, suspicions("the noise"))
  found <- run_call(control, seed, {
    options <- check_options(
      cluster = cluster, rho = "paper", control = control, weights = weights, studentize = FALSE,
      sampling = sampling
    )
    options$precision <- "held"
    options$point_estimate <- TRUE
    over_pieces(model, data, options, estimated_bounds, join_bounds, parm, direction, target, start)
  })
  raise_doubts(found$doubts)
  found$bounds
}

# The `bounds`, with their `misfit` and `doubts`.
estimated_bounds <- function(problem) {
  if (isTRUE(problem$linear)) {
    return(linear_bounds(problem))
  }
  result <- solve_problem(problem, "bounds")
  problem$space <- with_box(problem$space, result)
  found <- read_ends(result, problem, c("lower", "upper"))
  ends <- found$endpoints
  for (remark in step_target_remark(problem, result, "estimated set")) {
    inform("kms_step_target", "%s", remark)
  }
  steep <- doubts_of_kind(result, "steep_target")$end
  doubts <- c(
    # Bounds at the edge of the space are an answer like any other here.
    status_doubts(ends[ends$status != "boundary", ]),
    ends_doubt("empty bounds", ends, ends$status == "empty"),
    if (result$misfit > 0) doubt("misfit", amount = signif(result$misfit, 3)),
    # A constant may still be chance.
    unless_out_of_time(result, c(
      chance_doubt_at(problem, found$theta, restricting_moments(problem, found)),
      violated_dropped_doubt(problem, found$theta)
    )),
    ends_doubt("steep_target", ends, seq_len(nrow(ends)) %in% steep),
    gaps_doubt(read_gaps(result, problem)), problem$sample$doubts
  )
  list(
    bounds = interval_matrix(ends$value, problem$targets$terms), misfit = result$misfit,
    doubts = doubts
  )
}
