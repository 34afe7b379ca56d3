# Turns what the engine's linear programs found into bounds, tests and fits.

linear_theta <- function(result, problem) {
  `colnames<-`(result$points$theta, names(problem$space$lower))
}

# The doubts about the moments that matter at the points found. Every equality does.
linear_doubts <- function(result, problem) {
  points <- result$points
  matters <- two_sided_moments(problem, points) > nearly_selected
  matters[, problem$kinds$dropped] <- FALSE
  c(
    problem$sample$doubts,
    unless_out_of_time(result, {
      point_doubts(problem, linear_theta(result, problem), matters, points$restricting == 1)
    }),
    if (!is.null(result$skewed)) skewed_doubt(problem, result$skewed),
    if (isTRUE(result$imprecise)) {
      doubt(
        "imprecise", draws = count_of(result$draws, "draw"),
        what = "Other draws could still change the result"
      )
    }
  )
}

linear_bounds <- function(problem) {
  result <- solve_linear(problem, "bounds")
  theta <- linear_theta(result, problem)
  list(
    bounds = interval_matrix(result$set, problem$targets$terms), misfit = result$misfit,
    doubts = c(
      if (result$misfit > 0) doubt("misfit", amount = signif(result$misfit, 3)),
      chance_doubt_at(problem, theta, result$points$restricting == 1),
      violated_dropped_doubt(problem, theta), problem$sample$doubts
    )
  )
}

new_linear_test <- function(result, problem, null, data_name) {
  options <- problem$options
  structure(
    list(
      statistic = c(T = result$statistic), parameter = NULL, p.value = result$p_value,
      null.value = null$value, alternative = null$alternative,
      method = sprintf("%s (%s)", null$title, method_label(options)), data.name = data_name,
      critical_value = result$critical_value, reject = result$reject, level = options$level,
      theta = linear_theta(result, problem)[1, ], B = as.integer(result$draws),
      studentized = result$studentized, doubts = c(character(), linear_doubts(result, problem)),
      remarks = c(problem$remarks, sprintf("With %s.", problem$sample$design$label)),
      version = test_version
    ),
    class = c("kms_test", "htest")
  )
}

# The values that were tested for each end. Their points are not kept, so `theta` has no columns.
linear_history <- function(tested, endpoints) {
  end <- rep(seq_len(nrow(endpoints)), endpoints$evaluations)
  history <- data.frame(
    term = endpoints$term[end], side = endpoints$side[end],
    evaluation = sequence(endpoints$evaluations),
    tested[c("value", "critical_value", "max_violation")], feasible = tested$feasible == 1
  )
  history$theta <- matrix(0, length(end), 0)
  history
}

new_linear_fit <- function(result, problem) {
  options <- problem$options
  sample <- problem$sample
  terms <- problem$targets$terms
  sides <- if (options$side == "two.sided") c("lower", "upper") else options$side
  ends <- lapply(result$ends, function(x) replace(x, is.na(x), NA))
  endpoints <- data.frame(
    term = rep(terms, each = length(sides)), side = sides,
    ends[c("value", "critical_value", "max_violation")], evaluations = as.integer(ends$evaluations),
    ends[c("status", "mc_error")], held_by = NA_character_
  )
  labels <- paste(endpoints$term, endpoints$side)
  history <- linear_history(result$history, endpoints)
  never <- logical(length(labels))
  moments <- seq_along(sample$labels)
  fields <- sample_fields(sample)
  structure(
    list(
      version = fit_version, intervals = read_intervals(endpoints, result$edges),
      endpoints = endpoints, theta = `rownames<-`(linear_theta(result, problem), labels),
      h = `dimnames<-`(result$points$h, list(labels, sample$labels)),
      as_critical_value = rep(NA_real_, length(labels)), flat = never, steep = never,
      short = never, near_misses = history[0, ], history = history,
      estimated_set = if (!is.null(result$set)) interval_matrix(result$set, terms),
      misfit = c(result$misfit, NA)[[1]],
      moments = data.frame(
        name = sample$labels, equality = moments %in% problem$kinds$equalities,
        dropped = moments %in% problem$kinds$dropped
      ),
      lower = problem$space$lower, upper = problem$space$upper, n = fields$n,
      clusters = fields$clusters, B = as.integer(result$draws),
      failed_resamples = as.integer(result$drawn - result$draws),
      level = options$level, method = options$method, side = options$side, boundary = TRUE,
      algorithm = "simplex", doubts = c(character(), linear_doubts(result, problem)),
      weighted = isTRUE(sample$weighted), first_stage = sample$first_stage$estimate,
      studentized = result$studentized, sampling = fields$sampling,
      remarks = c(character(), problem$remarks)
    ),
    class = "kms_ci"
  )
}
