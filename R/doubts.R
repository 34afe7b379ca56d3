# Every reason to doubt a result, in words. Each is raised once as a warning, and printed with the
# result ever after. A set of doubts is a character vector named by the warnings' classes.

status_classes <- c("kms_empty", "kms_limit", "kms_boundary")

fit_doubts <- function(fit) {
  c(
    status_doubts(fit$endpoints, fit$loose_ends$term, method_of(fit)$frees && !fit$boundary),
    kms_empty = empty_doubt(fit),
    kms_near_miss = near_miss_doubt(fit),
    kms_short_end = short_end_doubt(fit),
    kms_flat_target = if (any(fit$flat) && method_of(fit)$calibrated) {
      sprintf(
        paste(
          "The target's gradient vanishes at %s. Calibration needs a gradient, so coverage there",
          "is not assured; method = \"as\" needs none."
        ), end_names(fit$endpoints[fit$flat, ])
      )
    },
    kms_steep_target = steep_doubt(fit$endpoints, fit$steep),
    kms_undefined = gaps_doubt(fit$undefined)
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
  if (any(short, na.rm = TRUE)) {
    sprintf(
      paste(
        "The search stopped short for %s: the estimated set reaches farther, and the true interval",
        "holds all of it. Rerun with kms_control(effort = 4), and report no less than that set."
      ), end_names(ends[which(short), ])
    )
  }
}

steep_doubt <- function(endpoints, steep) {
  if (any(steep)) {
    sprintf(
      paste(
        "The target has a pole or a jump at or beside %s, as a ratio has where its denominator",
        "can be 0. The true range may be unbounded, on either side. Use a target that is smooth",
        "wherever the data allow theta to be, or tighten `lower` and `upper`."
      ), end_names(endpoints[steep, ])
    )
  }
}

# A fit of format 1 kept only the counts behind the doubts about its sample.
sample_doubts <- function(fit) {
  if (fit$version > 1) {
    return(fit$doubts)
  }
  c(
    kms_failed_resamples = if (fit$failed_resamples > 0) {
      sprintf(
        "`f` failed on %d of %s. They are left out, which may bias the intervals.",
        fit$failed_resamples, count_of(fit$B + fit$failed_resamples, "resample")
      )
    },
    kms_few_clusters = few_clusters_doubt(fit$clusters)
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

# The statuses share one warning, which has the class of each.
raise_doubts <- function(doubts) {
  of_status <- names(doubts) %in% status_classes
  if (any(of_status)) {
    warn(names(doubts)[of_status], "%s", paste(doubts[of_status], collapse = "\n"))
  }
  for (i in which(!of_status)) {
    warn(names(doubts)[[i]], "%s", doubts[[i]])
  }
}

end_names <- function(endpoints) {
  both <- endpoints$term %in% endpoints$term[duplicated(endpoints$term)]
  ends <- ifelse(both, "both ends", sprintf("the %s end", endpoints$side))
  enumerate(unique(sprintf("%s of `%s`", ends, endpoints$term)), 4)
}

# The `loose` terms have doubts of their own, with other advice. A linear test may have left the
# other parameters `free`.
status_doubts <- function(endpoints, loose = NULL, free = FALSE) {
  about <- function(status, format) {
    rows <- endpoints$status == status
    if (any(rows)) sprintf(format, end_names(endpoints[rows, ]))
  }
  c(
    kms_limit = about("limit", paste(
      "The search hit its limit for %s, so the interval may be too short.",
      "Raise `time_limit` or `max_iterations` in kms_control()."
    )),
    kms_boundary = about("boundary", paste(
      "The boundary of the parameter space, not the data, sets %s.",
      if (all(endpoints$term[endpoints$status == "boundary"] %in% loose)) {
        "Another warning says why the data do not."
      } else {
        paste(
          "Widen `lower` or `upper` unless that bound is known to hold. If the end follows the",
          "bound, more moments or `instruments` are needed."
        )
      },
      if (free) "This test heeds the other parameters' bounds only if you give `boundary = TRUE`."
    ))
  )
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
    sprintf(
      "The interval is empty for %s: the data reject the model at this level. %s %s",
      backticks(unique(fit$endpoints$term[empty])), describe_closest(fit), empty_advice
    )
  }
}

near_miss_doubt <- function(fit) {
  misses <- fit$near_misses
  if (nrow(misses) > 0) {
    sprintf(
      paste(
        "Other bootstrap draws could move %s. The points there miss feasibility by less than the",
        "bootstrap's own noise; rerun with a larger `B`, such as %.0f."
      ),
      enumerate(most = 4, sprintf(
        "the %s end of `%s` to %s", misses$side, misses$term, number_text(misses$value, 4)
      )),
      min(10 * (fit$B - 1) + 1, size_limits$draws)
    )
  }
}

gaps_doubt <- function(gaps) {
  if (!is.null(gaps)) {
    sprintf(
      paste(
        "`%s` was NaN or infinite at %.0f of the %s tried, such as %s. They count as infeasible;",
        "if the model does hold there, the result is too narrow."
      ),
      gaps$closure, gaps$count, count_of(gaps$of, "point"), describe_theta(gaps$theta)
    )
  }
}
