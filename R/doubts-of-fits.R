# The doubts that follow from a fit itself, and so are worded afresh whenever it is shown.

fit_doubts <- function(fit) {
  c(
    status_doubts(fit$endpoints, fit$loose_ends$term),
    empty_doubt(fit),
    near_miss_doubt(fit),
    short_end_doubt(fit),
    if (any(fit$flat) && method_of(fit)$calibrated) {
      doubt("flat_target", ends = end_names(fit$endpoints[fit$flat, ]))
    },
    ends_doubt("steep_target", fit$endpoints, fit$steep),
    gaps_doubt(fit$undefined)
  )
}

# No test rejects a point that satisfies every sample moment, so an interval must hold them all.
short_end_doubt <- function(fit) {
  if (!identical(fit$misfit, 0)) {
    return(NULL)
  }
  set <- fit$estimated_set
  beyond <- (set - fit$intervals) * rep(c(-1, 1), each = nrow(set)) / c(diff(t(fit$intervals)))
  ends <- fit$endpoints
  short <- ends$status == "converged" & beyond[cbind(
    match(ends$term, rownames(set)), match(ends$side, colnames(set))
  )] > 0.01
  ends_doubt("short_end", ends, short)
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

# The `loose` terms have doubts of their own, with other advice.
status_doubts <- function(endpoints, loose = NULL) {
  bounded <- endpoints$status == "boundary"
  explained <- all(endpoints$term[bounded] %in% loose)
  c(
    ends_doubt("limit", endpoints, endpoints$status == "limit"),
    ends_doubt(if (explained) "boundary explained" else "boundary", endpoints, bounded)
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
  sprintf(
    "The closest point, %s, violates %s%s against a critical value of %.2f.",
    describe_theta(end_theta(fit, row)),
    enumerate(sprintf("`%s` (%.2f)", fit$moments$name[violated], h)),
    if (is.null(statistic)) "" else sprintf(", a %s of %.2f,", statistic, value),
    fit$endpoints$critical_value[[row]]
  )
}

empty_doubt <- function(fit) {
  empty <- fit$endpoints$status == "empty"
  if (any(empty)) {
    doubt(
      "empty", terms = backticks(unique(fit$endpoints$term[empty])), closest = describe_closest(fit)
    )
  }
}

near_miss_doubt <- function(fit) {
  misses <- fit$near_misses
  if (nrow(misses) > 0) {
    ends <- fit$intervals[cbind(misses$term, misses$side)]
    # Far from 0, four digits would not tell the point from the end.
    needed <- 2 + ceiling(log10(abs(ends / (misses$value - ends))))
    values <- number_text(misses$value, min(15, max(4, needed, na.rm = TRUE)))
    places <- sprintf("the %s end of `%s` to %s", misses$side, misses$term, values)
    draws <- min(10 * (fit$B - 1) + 1, size_limits$draws)
    doubt("near_miss", ends = enumerate(places, 4), draws = draws)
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
