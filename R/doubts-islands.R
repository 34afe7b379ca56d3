# With steps, a moment that few rows carry can lift the critical value far above its usual level, on
# pieces of the space too small for any search to be sure of.

# A critical value is a peak at this many times the most that normal draws could give. Without rare
# events small samples reach 1.3 times that; maximum score, where ends were missed, over 2.
least_peak <- 1.5

# As for a near miss, a point counts if it lies beyond an end by this share of the width.
well_beyond <- 0.05

islands_doubt <- function(fit) {
  reach <- island_reach(fit)
  if (any(!is.na(reach))) {
    ends <- fit$endpoints
    places <- sprintf("the %s end of `%s` to %s", ends$side, ends$term, number_text(reach, 4))
    doubt("islands", ends = enumerate(places[!is.na(reach)], 4))
  }
}

# For each end, the farthest value tried that the highest peak would have accepted; or NA.
island_reach <- function(fit) {
  ends <- fit$endpoints
  tried <- fit$history
  peak <- max(0, tried$critical_value[tried$feasible])
  bonferroni <- stats::qnorm(1 - (1 - fit$level) / (2 * nrow(fit$moments)))
  peaked <- !is.null(fit$steps) && method_of(fit)$near_misses && peak > least_peak * bonferroni
  reach <- rep(NA_real_, nrow(ends))
  for (i in which(peaked & ends$status == "converged")) {
    own <- tried[tried$term == ends$term[[i]], ]
    outward <- if (ends$side[[i]] == "upper") 1 else -1
    under_peak <- own$value[which(own$critical_value + own$max_violation <= peak)]
    beyond <- max(0, outward * (under_peak - ends$value[[i]]))
    if (beyond > well_beyond * diff(range(ends$value[[i]], own$value[own$feasible]))) {
      reach[[i]] <- ends$value[[i]] + outward * beyond
    }
  }
  reach
}
