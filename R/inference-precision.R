# The bootstrap's own noise in the ends, and B = "auto", which adds draws until it is small.

# The error that B = "auto" aims under, as a share of an interval's width.
wanted_error <- 0.005

# The errors are themselves estimates, so each round draws this many times what they call for.
spare_draws <- 1.3

# A near miss is given up to this many draws to settle.
near_miss_draws <- 20001

# Up to this many draws, each round searches the whole space. Later ones only follow the ends: the
# critical value is by then too near its limit to favour another part of the set by much.
searched_draws <- 10001

# Those rounds start from a full search's ends, and their critical value is less ragged, so they
# take this share of the effort. On the airline game no end then moves by 0.3% of its width.
repeated_effort <- 0.5

# The first round needs enough draws beyond the quantile to measure its noise by.
first_draws <- function(level) {
  min(size_limits$draws, max(1001, ceiling(20 / (1 - level))))
}

# Each end's Monte Carlo error as a share of its interval's width.
relative_errors <- function(fit) {
  ends <- fit$endpoints
  if (is.null(ends$mc_error)) {
    return(numeric())
  }
  # A one-sided interval's other end is arbitrary, so its width is that of the values accepted.
  widths <- vapply(ends$term, accepted_range, 0, fit = fit) * if (fit$side == "two.sided") 1 else 2
  unname(ifelse(ends$mc_error > 0, ends$mc_error / widths, 0))
}

# How far apart a term's least and greatest accepted values are; NA if it has none.
accepted_range <- function(fit, term) {
  values <- fit$history$value[fit$history$feasible & fit$history$term == term]
  if (length(values) == 0) NA else diff(range(values))
}

# The number of draws that a fit calls for, which is its own if it is precise enough.
draws_wanted <- function(fit, drawn) {
  errors <- relative_errors(fit)
  excess <- max(0, errors[is.finite(errors)]) / wanted_error
  wanted <- if (excess > 1) drawn * max(1.5, spare_draws * excess^2) else drawn
  if (nrow(fit$near_misses) > 0) {
    wanted <- max(wanted, near_miss_draws)
  }
  if (wanted <= drawn) {
    return(drawn)
  }
  # Going to the limit at once then costs less than a further round would.
  if (2 * wanted > size_limits$draws) size_limits$draws else 1000 * ceiling((wanted - 1) / 1000) + 1
}

# `refit(options, start)` finds the intervals again. The first draws are the same in every round.
add_draws <- function(fit, options, refit) {
  obstacle <- "the limit on draws"
  options$control$share_of_effort <- repeated_effort
  while ((wanted <- draws_wanted(fit, options$B)) > options$B) {
    searching <- options$B < searched_draws
    options$B <- as.integer(if (searching) min(wanted, searched_draws) else wanted)
    if (!searching) options$control$algorithm <- "continuation"
    better <- tryCatch(refit(options, fit), kms_memory_error = identity, kms_time_error = identity)
    if (inherits(better, "error") || "limit" %in% better$endpoints$status) {
      short_of_memory <- inherits(better, "kms_memory_error")
      obstacle <- if (short_of_memory) "Java's memory" else "the search's limits"
      break
    }
    kept <- c("algorithm", if (!searching) "rho_effect")
    fit <- replace(better, kept, fit[kept])
  }
  fit$doubts <- c(fit$doubts, imprecision_doubt(fit, obstacle))
  fit
}

imprecision_doubt <- function(fit, obstacle) {
  errors <- relative_errors(fit)
  short <- which(errors > wanted_error)
  if (length(short) > 0) {
    doubt(
      "imprecise", draws = count_of(fit$B, "draw"), obstacle = obstacle,
      ends = end_names(fit$endpoints[short, ]), percent = signif(100 * max(errors[short]), 2)
    )
  }
}

precision_note <- function(fit) {
  errors <- relative_errors(fit)
  worst <- which.max(replace(errors, !is.finite(errors) | errors == 0, NA))
  if (length(worst) > 0) {
    sprintf(
      "Largest Monte Carlo error: %s at %s (%.2g%% of the width).%s",
      number_text(fit$endpoints$mc_error[[worst]], 2), end_names(fit$endpoints[worst, ]),
      100 * errors[[worst]],
      if (errors[[worst]] > wanted_error) " B = \"auto\" makes it smaller." else ""
    )
  }
}
