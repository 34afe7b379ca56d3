# Turns the engine's tables into the object that users keep.

# Fits are saved, so a field keeps its name and meaning; ?kms_fit lists them. Raise the version when
# one changes or is added, go on reading fits that lack it, and add a fixture to the tests.
fit_version <- 4L

check_fit <- function(fit, name) {
  check_version(fit, name, fit_version)
}

# A table of evaluations, as the engine's EndTables writes it, with theta as a matrix column.
evaluation_table <- function(x, parameters) {
  table <- data.frame(
    end = as.integer(x[, 1]), evaluation = as.integer(x[, 2]), value = x[, 3],
    critical_value = x[, 4], noise = x[, 5], max_violation = x[, 6], feasible = x[, 7] == 1
  )
  table$theta <- matrix(x[, -(1:7)], nrow(x), length(parameters), dimnames = list(NULL, parameters))
  table
}

# The ends as `endpoints`, with the point (`theta`) and the moments (`h`) at each.
read_ends <- function(result, problem, sides) {
  parameters <- names(problem$space$lower)
  check_ever_defined(result, problem)
  terms <- problem$targets$terms
  points <- evaluation_table(result$points, parameters)
  rows <- match(seq_along(result$status), points$end)
  points <- points[rows, ]
  endpoints <- data.frame(
    term = rep(terms, each = length(sides)), side = rep(sides, length(terms)),
    value = ifelse(points$feasible %in% TRUE, points$value, NA_real_),
    critical_value = points$critical_value, max_violation = points$max_violation,
    evaluations = as.integer(result$evaluations), status = result$status
  )
  # A quantity that the model fixes is at the edge of the space, but that is no cause for doubt.
  free <- problem$space$lower < problem$space$upper
  fixed <- which(rowSums(problem$targets$directions[, free, drop = FALSE] != 0) == 0)
  held <- endpoints$term %in% terms[fixed] & endpoints$status == "boundary"
  endpoints$status[held] <- "converged"
  labels <- paste(endpoints$term, endpoints$side)
  by_moment <- function(x) if (!is.null(x)) x[rows, , drop = FALSE] == 1
  list(
    exact = by_moment(result$exact), priced = by_moment(result$priced),
    endpoints = endpoints, theta = `rownames<-`(points$theta, labels), rows = rows,
    h = `dimnames<-`(result$h[rows, , drop = FALSE], list(labels, problem$sample$labels))
  )
}

check_ever_defined <- function(result, problem) {
  if (nrow(result$points) > 0 || "limit" %in% result$status) {
    return(invisible())
  }
  if (result$undefined[[1]] == result$undefined[[2]]) {
    abort(
      "`%s` is NaN or infinite at all %s tried, such as %s. Check it, and `lower` and `upper`.",
      problem$undefined_in, count_of(result$undefined[[1]], "point"),
      describe_theta(stats::setNames(result$undefined_at, names(problem$space$lower)))
    )
  }
  abort(
    "The gradient of `%s`%s is NaN or infinite wherever it was tried. Run kms_check().",
    problem$undefined_in, if (length(problem$targets$closures) > 0) ", or `target`," else ""
  )
}

interval_matrix <- function(values, terms) {
  matrix(values, length(terms), 2, byrow = TRUE, dimnames = list(terms, c("lower", "upper")))
}

read_gaps <- function(result, problem) {
  if (result$undefined[[1]] > 0) {
    list(
      closure = problem$undefined_in, count = result$undefined[[1]], of = result$undefined[[2]],
      theta = stats::setNames(result$undefined_at, names(problem$space$lower))
    )
  }
}

# A one-sided interval runs to the edge of the space on the side that was not searched.
read_intervals <- function(endpoints, edges) {
  terms <- unique(endpoints$term)
  intervals <- interval_matrix(NA_real_, terms)
  if (length(edges) > 0) {
    intervals[] <- ifelse(endpoints$status == "empty", NA, edges)
  }
  intervals[, unique(endpoints$side)] <- matrix(endpoints$value, length(terms), byrow = TRUE)
  intervals
}

# A target that never varies is a mistake, unless fixed parameters can explain it.
held_targets <- function(intervals, flat, space) {
  always_flat <- apply(matrix(flat, ncol = nrow(intervals)), 2, all)
  constant <- rownames(intervals)[always_flat & diff(t(intervals)) %in% 0]
  if (length(constant) > 0 && all(space$lower < space$upper)) {
    abort(
      "The gradient of `target` (%s) is zero everywhere tried. Make it depend on theta.",
      constant[[1]]
    )
  }
  constant
}

# A table of evaluations with each end's term and side in place of its number.
read_evaluations <- function(x, endpoints, parameters, without = NULL) {
  table <- evaluation_table(x, parameters)
  table$term <- endpoints$term[table$end]
  table$side <- endpoints$side[table$end]
  table[setdiff(union(c("term", "side"), names(table)), c("end", without))]
}

new_fit <- function(result, problem) {
  options <- problem$options
  sample <- problem$sample
  parameters <- names(problem$space$lower)
  sides <- if (options$side == "two.sided") c("lower", "upper") else options$side
  ends <- read_ends(result, problem, sides)
  endpoints <- ends$endpoints
  intervals <- read_intervals(endpoints, result$edges)
  flat <- seq_len(nrow(endpoints)) %in% which(result$flat == 1)
  held <- endpoints$term %in% held_targets(intervals, flat, problem$space)
  stepped <- endpoints$term %in% problem$targets$terms[result$step_targets == 1]
  flat[held | stepped] <- FALSE
  endpoints$status[held & endpoints$status == "boundary"] <- "converged"
  uncalibrated <- as.double(result$uncalibrated)[ends$rows]
  has_set <- length(result$set) > 0 && !anyNA(result$set)
  endpoints$mc_error <- replace(as.double(result$mc_error)[ends$rows], stepped, NA)
  holders <- read_holders(result, problem, endpoints)
  endpoints$held_by <- holders$label
  fields <- sample_fields(sample)
  loose <- read_loose_ends(result, endpoints, problem$labels)
  fit <- structure(
    list(
      version = fit_version, intervals = intervals, endpoints = endpoints, theta = ends$theta,
      h = ends$h, as_critical_value = uncalibrated, flat = flat,
      steep = seq_along(flat) %in% which(result$steep == 1),
      near_misses = read_near_misses(result, endpoints, parameters),
      history = read_evaluations(result$history, endpoints, parameters, without = "noise"),
      estimated_set = if (has_set) interval_matrix(result$set, rownames(intervals)),
      misfit = if (has_set) result$misfit else NA_real_, undefined = read_gaps(result, problem),
      moments = data.frame(
        name = sample$labels, equality = seq_along(sample$labels) %in% problem$kinds$equalities,
        dropped = seq_along(sample$labels) %in% problem$kinds$dropped
      ),
      lower = problem$space$lower, upper = problem$space$upper, n = fields$n,
      clusters = fields$clusters, B = sample$B,
      failed_resamples = length(sample$left_out), level = options$level, method = options$method,
      side = options$side, gms = problem$job$spec$method$gms, kappa = result$kappa,
      rho = stats::setNames(result$rho, parameters),
      boundary = options$boundary,
      algorithm = options$control$algorithm, doubts = sample$doubts,
      weighted = isTRUE(sample$weighted), first_stage = sample$first_stage$estimate,
      cells = sample$instruments$cells, rho_effect = read_rho_effect(result, intervals),
      steps = read_steps(result, problem), studentized = result$studentized,
      loose_ends = loose[c("term", "side", "cause", "value")], sampling = fields$sampling,
      step_targets = unique(endpoints$term[stepped]),
      remarks = c(
        character(), problem$remarks, step_target_remark(problem, result, "joint confidence set"),
        data_target_remark(problem)
      )
    ),
    class = "kms_ci"
  )
  fit["doubts"] <- list(c(
    fit$doubts, loose_doubts(loose),
    unless_out_of_time(
      result, c(doubts_at_ends(problem, ends, result$studentized), islands_doubt(fit, problem))
    ),
    held_doubt(endpoints, holders, endpoints$term %in% loose$term),
    method_doubts(problem, result), moments_doubt("steps", sample$labels[result$overlooked])
  ))
  fit
}

# A point within an end's own Monte Carlo error says nothing that `mc_error` does not.
read_near_misses <- function(result, endpoints, parameters) {
  misses <- read_evaluations(result$near_misses, endpoints, parameters)
  ends <- endpoints[match(paste(misses$term, misses$side), paste(endpoints$term, endpoints$side)), ]
  explained <- abs(misses$value - ends$value) < 2 * ends$mc_error
  misses[!explained %in% TRUE, , drop = FALSE]
}
