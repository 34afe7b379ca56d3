# The doubts that follow from a fit itself, and so are worded afresh whenever it is shown.

fit_doubts <- function(fit) {
  c(
    status_doubts(fit$endpoints, fit$loose_ends$term),
    empty_doubt(fit),
    near_miss_doubt(fit),
    if (fit$version < 5) short_end_doubt(fit),
    if (any(fit$flat) && method_of(fit)$calibrated) {
      doubt("flat_target", ends = end_names(fit$endpoints[fit$flat, ]))
    },
    ends_doubt("steep_target", fit$endpoints, fit$steep),
    gaps_doubt(fit$undefined)
  )
}

# Fits of earlier formats did not go on to the points that satisfy every sample moment.
short_end_doubt <- function(fit) {
  if (!identical(fit$misfit, 0)) {
    return(NULL)
  }
  set <- fit$estimated_set
  beyond <- (set - fit$intervals) * rep(c(-1, 1), each = nrow(set)) / c(diff(t(fit$intervals)))
  ends <- fit$endpoints
  cells <- cbind(ends$term, ends$side)
  short <- which(ends$status == "converged" & beyond[cells] > 0.01)
  if (length(short) > 0) doubt("short_end", places = end_places(ends[short, ], set[cells][short]))
}

# A fit of format 1 kept only the counts behind the doubts about its sample.
sample_doubts <- function(fit) {
  if (fit$version > 1) {
    return(fit$doubts)
  }
  c(
    if (fit$failed_resamples > 0) {
      doubt(
        "failed_resamples", closure = "f", count = fit$failed_resamples,
        total = fit$B + fit$failed_resamples, reason = ""
      )
    },
    few_clusters_doubt(fit$clusters)
  )
}

all_doubts <- function(fit) {
  c(
    character(), fit_doubts(fit),
    kms_dropped_moments = dropped_doubt(fit$moments$name[fit$moments$dropped]), sample_doubts(fit)
  )
}

dropped_doubt <- function(labels) {
  if (length(labels) > 0) {
    sprintf(
      "Dropped %s: an indicator that is nearly always the same. Use `keep` to override this.",
      backticks(labels)
    )
  }
}

end_names <- function(endpoints) {
  both <- endpoints$term %in% endpoints$term[duplicated(endpoints$term)]
  ends <- ifelse(both, "both ends", sprintf("the %s end", endpoints$side))
  enumerate(unique(sprintf("%s of `%s`", ends, endpoints$term)), 4)
}

# The `loose` terms have doubts of their own, and a wider space would not help them.
status_doubts <- function(endpoints, loose = NULL) {
  bounded <- endpoints$status == "boundary" & !endpoints$term %in% loose
  cut <- endpoints[endpoints$status == "limit", ]
  c(
    if (nrow(cut) > 0) {
      doubt(
        "limit", ends = paste(" for", end_names(cut)), consequence = "the interval may be too short"
      )
    },
    ends_doubt("boundary", endpoints, bounded)
  )
}

# A doubt about some `rows` of the ends, if there are any.
ends_doubt <- function(name, endpoints, rows) {
  if (any(rows, na.rm = TRUE)) doubt(name, ends = end_names(endpoints[which(rows), ]))
}

# The studentised moments at an end's point, as they are tested: an equality counts either way.
tested_moments <- function(fit, row) {
  h <- ifelse(fit$moments$equality, abs(fit$h[row, ]), fit$h[row, ])
  replace(h, fit$moments$dropped, NA)
}

# Positions of the moments that exceed the critical value at an end's point, or come within `margin`
# of it, the largest first. Every positive moment adds to a statistic that joins them.
pressing_moments <- function(fit, row, margin = 0) {
  h <- tested_moments(fit, row)
  each <- is.null(method_of(fit)$statistic)
  level <- if (each) fit$endpoints$critical_value[[row]] - margin else margin
  pressing <- which(h > level)
  if (length(pressing) == 0 && fit$endpoints$status[[row]] == "empty") {
    pressing <- which(h > 0) # only a moment without sampling error can fail below the level
  }
  unname(pressing[order(-h[pressing])])
}

end_theta <- function(fit, row) {
  stats::setNames(fit$theta[row, ], colnames(fit$theta))
}

# The row of the empty end that came nearest to being feasible.
closest_end <- function(fit) {
  empty <- which(fit$endpoints$status == "empty")
  empty[[order(fit$endpoints$max_violation[empty])[[1]]]]
}

describe_closest <- function(fit) {
  row <- closest_end(fit)
  violated <- pressing_moments(fit, row)
  h <- tested_moments(fit, row)[violated]
  statistic <- method_of(fit)$statistic
  value <- fit$endpoints$critical_value[[row]] + fit$endpoints$max_violation[[row]]
  worst <- utils::head(fit$moments$meaning[violated], 3)
  sprintf(
    "%sThe closest point, %s, violates %s%s against a critical value of %.2f.",
    if (length(worst) > 0) sprintf("At best, %s. ", paste(worst, collapse = "; ")) else "",
    describe_theta(end_theta(fit, row)),
    enumerate(sprintf("`%s` (%.2f)", fit$moments$name[violated], h)),
    if (is.null(statistic)) "" else sprintf(", a %s of %.2f,", statistic, value),
    fit$endpoints$critical_value[[row]]
  )
}

empty_doubt <- function(fit) {
  empty <- fit$endpoints$status == "empty"
  if (any(empty)) {
    terms <- backticks(unique(fit$endpoints$term[empty]))
    doubt("empty", what = paste("interval for", terms), closest = describe_closest(fit))
  }
}

near_miss_doubt <- function(fit) {
  misses <- fit$near_misses
  if (nrow(misses) > 0) {
    ends <- fit$intervals[cbind(misses$term, misses$side)]
    # Far from 0, four digits would not tell the point from the end.
    needed <- 2 + ceiling(log10(abs(ends / (misses$value - ends))))
    places <- end_places(misses, misses$value, min(15, max(4, needed, na.rm = TRUE)))
    doubt("near_miss", ends = places, draws = more_draws(fit$B))
  }
}

gaps_doubt <- function(gaps) {
  if (!is.null(gaps)) {
    doubt(
      "undefined", closure = gaps$closure, count = gaps$count, points = count_of(gaps$of, "point"),
      theta = describe_theta(gaps$theta)
    )
  }
}

more_draws <- function(count) {
  min(10 * (count - 1) + 1, size_limits$draws)
}
