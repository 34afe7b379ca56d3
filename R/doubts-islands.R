# With steps, a moment that few rows carry can lift the critical value far above its usual level, on
# pieces of the space too small for any search to be sure of.

# A critical value may be a peak at this many times the most that normal draws could give. Ordinary
# quantile regressions on 60 rows reach 1.3 times that, and maximum score with missed ends over 2.
least_peak <- 1.5

# As for a near miss, a point counts if it lies beyond an end by this share of the width.
well_beyond <- 0.05

# Skewness and few clusters raise the critical value too, but over wide stretches, not on islands.
islands_doubt <- function(fit, problem) {
  gaps <- island_gaps(fit)
  if (!any(gaps > 0)) {
    return(NULL)
  }
  every_moment <- matrix(TRUE, 1, nrow(fit$moments))
  if (length(labels_found(problem, highest_accepted(fit)$theta, every_moment, thin_moments)) > 0) {
    ends <- fit$endpoints
    moves <- sprintf("the %s end of `%s` by %s", ends$side, ends$term, number_text(gaps, 2))
    doubt("islands", ends = enumerate(moves[gaps > 0], 4))
  }
}

# The accepted point with the highest critical value, as a row of the history.
highest_accepted <- function(fit) {
  accepted <- fit$history[fit$history$feasible, ]
  accepted[which.max(accepted$critical_value), ]
}

# How far beyond each end some point was tried that a peak would have accepted; 0 if not far.
island_gaps <- function(fit) {
  ends <- fit$endpoints
  may_peak <- !is.null(fit$steps) && method_of(fit)$near_misses
  peak <- max(0, if (may_peak) highest_accepted(fit)$critical_value)
  bonferroni <- stats::qnorm(1 - (1 - fit$level) / (2 * nrow(fit$moments)))
  gaps <- numeric(nrow(ends))
  for (i in which(peak > least_peak * bonferroni & ends$status == "converged")) {
    tried <- fit$history[fit$history$term == ends$term[[i]], ]
    under_peak <- tried$value[which(tried$critical_value + tried$max_violation <= peak)]
    gap <- max(0, (under_peak - ends$value[[i]]) * if (ends$side[[i]] == "upper") 1 else -1)
    gaps[[i]] <- if (gap > well_beyond * accepted_range(fit, ends$term[[i]])) gap else 0
  }
  gaps
}
