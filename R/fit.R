# Turns the engine's tables into the object that users keep.

# Fits are saved, so a field keeps its name and meaning; ?kms_fit lists them. Raise the version when
# one changes or is added, go on reading fits that lack it, and add a fixture to the tests.
fit_version <- 5L

# In standard errors: beyond any moment selection.
far_from_binding <- 10

check_fit <- function(fit, name) {
  check_version(fit, name, fit_version)
}

# One of the engine's tables of evaluations. With `endpoints`, an end's term and side replace its
# number.
read_visits <- function(table, parameters, endpoints = NULL) {
  table$evaluation <- as.integer(table$evaluation)
  table$feasible <- table$feasible == 1
  colnames(table$theta) <- parameters
  if (is.null(endpoints)) {
    return(table)
  }
  table[c("term", "side")] <- endpoints[table$end, c("term", "side")]
  table[setdiff(union(c("term", "side"), names(table)), "end")]
}

# The engine's doubts of one kind, with a row for each end that it concerns.
doubts_of_kind <- function(result, kind) {
  result$doubts[result$doubts$kind == kind, ]
}

# The ends as `endpoints`, with the point (`theta`) and the moments (`h`) at each.
read_ends <- function(result, problem, sides) {
  check_ever_defined(result, problem)
  terms <- problem$targets$terms
  ends <- result$ends
  points <- read_visits(result$points, names(problem$space$lower))
  points <- points[match(seq_len(nrow(ends)), points$end), ]
  endpoints <- data.frame(
    term = rep(terms, each = length(sides)), side = rep(sides, length(terms)),
    value = replace(ends$value, is.nan(ends$value), NA), critical_value = points$critical_value,
    max_violation = points$max_violation, evaluations = as.integer(ends$evaluations),
    status = ends$status
  )
  labels <- paste(endpoints$term, endpoints$side)
  list(
    exact = result$effects$exact == 1, priced = result$effects$priced == 1, endpoints = endpoints,
    theta = `rownames<-`(points$theta, labels),
    h = `dimnames<-`(ends$h, list(labels, problem$sample$labels))
  )
}

check_ever_defined <- function(result, problem) {
  if (nrow(result$points) > 0 || "limit" %in% result$ends$status) {
    return(invisible())
  }
  if (result$undefined == result$visited) {
    abort(
      "`%s` is NaN or infinite at all %s tried, such as %s. Check it, and `lower` and `upper`.",
      problem$undefined_in, count_of(result$undefined, "point"),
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
  if (result$undefined > 0) {
    list(
      closure = problem$undefined_in, count = result$undefined, of = result$visited,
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

new_fit <- function(result, problem) {
  if (isTRUE(problem$linear)) {
    return(new_linear_fit(result, problem))
  }
  problem$space <- with_box(problem$space, result)
  options <- problem$options
  sample <- problem$sample
  space <- problem$space
  parameters <- names(space$lower)
  sides <- if (options$side == "two.sided") c("lower", "upper") else options$side
  ends <- read_ends(result, problem, sides)
  endpoints <- ends$endpoints
  rows <- seq_len(nrow(endpoints))
  concerned <- function(kind) rows %in% doubts_of_kind(result, kind)$end
  # There are no effects if time ran out first.
  of_ends <- function(x) replace(as.double(x)[rows], is.nan(as.double(x)[rows]), NA)
  endpoints$mc_error <- of_ends(result$effects$mc_error)
  endpoints$held_by <- face_labels(space)[of_ends(result$effects$face)]
  intervals <- read_intervals(endpoints, result$edges)
  step_targets <- problem$targets$terms[result$step_targets == 1]
  # Where every moment is far from binding, as when a target levels off, nothing is calibrated.
  aloof <- (endpoints$max_violation < -far_from_binding) %in% TRUE
  gradientless <- concerned("flat_target") | endpoints$term %in% step_targets
  held <- endpoints$term %in% held_targets(intervals, gradientless, space)
  has_set <- length(result$set) > 0 && !anyNA(result$set)
  fields <- sample_fields(sample)
  history <- read_visits(result$history, parameters, endpoints)
  misses <- result$near_misses[result$near_misses$end %in% which(concerned("near_miss")), ]
  fit <- structure(
    list(
      version = fit_version, intervals = intervals, endpoints = endpoints, theta = ends$theta,
      h = ends$h, as_critical_value = of_ends(result$uncalibrated),
      flat = concerned("flat_target") & !held & !aloof, steep = concerned("steep_target"),
      short = concerned("short_end"), near_misses = read_visits(misses, parameters, endpoints),
      history = history[names(history) != "noise"],
      estimated_set = if (has_set) interval_matrix(result$set, rownames(intervals)),
      misfit = if (has_set) result$misfit else NA_real_, undefined = read_gaps(result, problem),
      moments = data.frame(
        name = sample$labels, equality = seq_along(sample$labels) %in% problem$kinds$equalities,
        dropped = seq_along(sample$labels) %in% problem$kinds$dropped
      ),
      lower = space$lower, upper = space$upper, box = space$box,
      assumed = face_labels(space)[c(space$assumed, rep(TRUE, NROW(space$A)))], n = fields$n,
      clusters = fields$clusters, B = as.integer(result$draws),
      failed_resamples = as.integer(result$drawn - result$draws), level = options$level,
      method = options$method, side = options$side, gms = problem$job$spec$method$gms,
      kappa = result$kappa, rho = stats::setNames(result$rho, parameters),
      boundary = options$boundary,
      algorithm = if (is.null(result$bandwidth)) options$control$algorithm else "steps",
      weighted = isTRUE(sample$weighted), first_stage = sample$first_stage$estimate,
      cells = sample$instruments$cells, steps = read_steps(result, problem),
      studentized = result$studentized, loose_ends = read_loose_ends(result, endpoints),
      sampling = fields$sampling, step_targets = step_targets, remedies = result$remedies,
      paper = problem$paper,
      remarks = c(
        character(), problem$remarks, step_target_remark(problem, result, "joint confidence set"),
        data_target_remark(problem)
      )
    ),
    class = "kms_ci"
  )
  fit$moments$meaning <- problem$model$meanings
  fit$doubts <- c(
    character(), sample$doubts, diagnosed_doubts(result, problem, fit),
    unless_out_of_time(result, doubts_at_ends(problem, ends, result$studentized)),
    method_doubts(problem, result)
  )
  fit
}

read_loose_ends <- function(result, endpoints) {
  loose <- result$doubts[result$doubts$kind %in% c("swamped", "collinear"), ]
  data.frame(
    endpoints[loose$end, c("term", "side")], cause = loose$kind, value = loose$value,
    row.names = NULL
  )
}
