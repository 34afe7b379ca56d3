# Moments that vary little or not at all: which are dropped, and which are a cause for doubt.

# A moment that differs from its usual value in fewer units than this is far from normal.
fewest_events <- 5

# A moment that is this small beside its size elsewhere has all but vanished.
vanishing_share <- 1e-4

# A test rejects a probability once about this many events are expected and none is seen.
offsetting_events <- 16

# Indicators of events so rare, or so common, that the normal approximation is useless.
degenerate_indicators <- function(x, sample, threshold) {
  share <- abs(weighted_means(x, sample))
  rows <- if (is.null(sample$weights)) TRUE else sample$weights > 0
  Filter(
    function(j) all(x[rows, j] %in% c(0, 1)) || all(x[rows, j] %in% c(0, -1)),
    unname(which(pmin(share, abs(1 - share)) <= threshold))
  )
}

# What such indicators look like as estimates. A mean of ones may miss 1 by rounding.
degenerate_estimates <- function(estimate, constant) {
  unname(which(constant & (estimate == 0 | abs(abs(estimate) - 1) < 1e-14)))
}

unvarying <- function(draws, estimate) {
  colSums(abs(sweep(draws, 2, estimate)) > rep(1e-14 * abs(estimate), each = nrow(draws)),
    na.rm = TRUE
  ) == 0
}

refuse_unvarying <- function(name, draws, estimate) {
  if (all(unvarying(draws, estimate))) {
    doubt("constant_estimates", closure = name)
  }
}

# A moment that is the same throughout its cell varies only with the cell's share, so its
# studentised mean jumps where that value passes 0, and it acts as a constant does. These are the
# moments that do so at `theta`, or that are violated there and among `pressing`.
constant_in_cell <- function(sample, pressing, theta, elsewhere) {
  x <- probe_matrix(sample$rows_at(theta, sample$data))
  sizes <- function(x) moment_means(abs(x), sample, TRUE)
  if (is.null(x) || is.null(elsewhere)) {
    return(integer())
  }
  vanishing <- which(sizes(x) < vanishing_share * sizes(elsewhere))
  constant <- Filter(x = union(vanishing, pressing), function(j) {
    values <- values_in_cell(x, j, sample)
    constant <- length(values) >= fewest_events && all(values == values[[1]])
    constant && (j %in% vanishing || values[[1]] > 0)
  })
  if (length(constant) > 0) setdiff(constant, moved_by_first_stage(sample, theta, x)) else constant
}

# Rows that are all alike still have the noise of a first stage that enters them.
moved_by_first_stage <- function(sample, theta, x) {
  stage <- sample$first_stage
  if (!is.null(stage)) {
    draws <- stats::na.omit(stage$draws)
    spread <- if (is.null(draws)) sqrt(diag(stage$vcov)) else draw_spread(draws)
    # Uneven steps, so that two components cannot cancel.
    other <- c(stage$estimate) + spread / sqrt(seq_along(spread) + 1)
    moved <- probe_matrix(sample$rows_at(theta, sample$data, other))
    if (identical(dim(moved), dim(x))) which(moment_means(abs(moved - x), sample, TRUE) > 0)
  }
}

# Some rows, each as often as its count says, but for a limit that saves memory.
with_repeats <- function(rows, sample) {
  if (is.null(sample$counts)) rows else rep(rows, pmin(sample$counts[rows], 1e6 %/% sample$n + 1))
}

# A column's values where neither it nor moment j's instrument is 0, with those `rows`.
values_in_cell <- function(x, j, sample) {
  rows <- with_repeats(which(moment_column(x, j, sample) != 0), sample)
  structure(unname(x[rows, (j - 1) %% ncol(x) + 1]), rows = rows)
}

# Those of `moments` that rest on a handful of units at `theta`.
thin_moments <- function(sample, moments, theta) {
  few_units <- max(sample$units, observed_units(sample)) < 2 * fewest_events
  if (length(moments) == 0 || few_units || isTRUE(sample$of_estimates)) {
    return(integer())
  }
  events <- if (sample$kind == "covariance") {
    Inf
  } else if (is.null(sample$rows_from)) {
    vapply(moments, function(j) events_in_draws(sample$draws[, j], sample$estimate[[j]]), 0)
  } else {
    x <- if (sample$general) as.matrix(sample$rows_at(theta, sample$data)) else sample$columns
    vapply(moments, function(j) {
      rows <- with_repeats(seq_len(sample$n), sample)
      overall <- events_in_rows(moment_column(x, j, sample)[rows], rows, sample)
      # Where theta enters the rows, zeros are rows outside the moment's cell.
      inside <- if (sample$general) values_in_cell(x, j, sample)
      within <- if (length(inside) > 2 * fewest_events) {
        events_in_rows(inside, attr(inside, "rows"), sample)
      }
      min(overall, within[within > 0])
    }, 0)
  }
  moments[events > 0 & events < fewest_events]
}

# `x` holds a moment's values in these `rows`.
events_in_rows <- function(x, rows, sample) {
  counted <- if (is.null(sample$weights)) TRUE else sample$weights[rows] > 0
  unusual <- rows[counted & x != stats::median(x[counted])]
  length(if (is.null(sample$clusters)) unusual else unique(sample$clusters[unusual]))
}

# Many resamples lack all of k rare events, and their estimate then lies sqrt(k) errors away.
events_in_draws <- function(draws, estimate) {
  draws <- draws[!is.na(draws)]
  shared <- Filter(function(extreme) sum(draws == extreme) > 2, range(draws))
  counts <- round(((shared - estimate) / stats::sd(draws))^2)
  min(Inf, counts[counts > 0], na.rm = TRUE)
}

thin_doubt <- function(labels, sample) {
  units <- if (is.null(sample$clusters)) "rows" else "clusters"
  moments_doubt("rare_event", labels, count = fewest_events, units = units)
}

# Those of `moments` that are above 0 in nearly every row of their cell at `theta`, yet by so little
# that a few events would offset it. A probability less the indicator of an unseen event is such.
unseen_events <- function(sample, moments, theta, space, equalities) {
  x <- probe_matrix(sample$rows_at(theta, sample$data))
  # An event is taken to be 1, or as large as any row that offsets a moment here.
  total <- function(j) {
    values <- values_in_cell(x, j, sample)
    side <- if (j %in% equalities) sign(stats::median(values)) else 1
    values <- side * values
    one_sided <- sum(values < 0) < fewest_events && sum(values > 0) > 2 * fewest_events
    # A total that one row makes has a small t-statistic, which is another matter.
    small <- sum(values) < offsetting_events * max(1, -side * x) && sum(values) > 2 * max(0, values)
    if (isTRUE(one_sided && small && length(unique(values)) > 1)) sum(values) else Inf
  }
  totals <- if (is.null(x)) Inf else vapply(moments, total, 0)
  if (!any(is.finite(totals))) {
    return(integer())
  }
  others <- lapply(scattered_points(space, 8), function(other) {
    probe_matrix(sample$rows_at(other, sample$data))
  })
  others <- Filter(function(y) identical(dim(y), dim(x)), others)
  lacks_event <- function(j, total) {
    side <- sign(stats::median(values_in_cell(x, j, sample)))
    cells <- lapply(others, function(y) side * values_in_cell(y, j, sample))
    # A probability stays above 0 whatever theta is, which a residual does not.
    offsetting <- vapply(cells, function(values) sum(values < 0), 0)
    # Nor is an event larger than its column ever is.
    column <- (j - 1) %% ncol(x) + 1
    largest <- max(abs(unlist(lapply(c(list(x), others), `[`, TRUE, column))), na.rm = TRUE)
    total < offsetting_events * largest && all(offsetting < fewest_events, na.rm = TRUE)
  }
  suspects <- is.finite(totals)
  moments[suspects][as.logical(Map(lacks_event, moments[suspects], totals[suspects]))]
}

# A column that never leaves this range is taken for a probability, or a bound on one, less an
# indicator. Too large an `event_size` only widens an interval.
probability_range <- 1.5

# Gives the moments with these `labels` an event of size 1 if they look it, and otherwise raises the
# doubt called `otherwise`.
mend_unseen_events <- function(problem, labels, otherwise) {
  sample <- problem$sample
  columns <- unique((match(labels, sample$labels) - 1) %% length(sample$column_labels) + 1)
  unsized <- any(problem$kinds$event_size[columns] == 0)
  if (isTRUE(unsized) && may_size_events(problem) && are_probabilities(problem, columns)) {
    remark <- sprintf(
      "The sample seems to lack the event of %s, so its `event_size` was taken to be 1.",
      backticks(sample$column_labels[columns])
    )
    amended <- problem$options$amended
    # Only the user knows whether a constant is a restriction.
    asked <- if (otherwise == "constant_moment") moments_doubt("constant sized", labels)
    amend(
      event_size = replace(problem$kinds$event_size, columns, 1),
      events = c(amended$events, remark), doubts = c(amended$doubts, asked)
    )
  }
  moments_doubt(otherwise, labels)
}

may_size_events <- function(problem) {
  problem$sample$general && !isTRUE(problem$sample$of_estimates) &&
    !"unseen_event" %in% running$overruled && !isTRUE(problem$options$point_estimate) &&
    "event_size" %in% method_of(problem$options)$takes
}

# Whether these columns never exceed a probability on the side that violates them.
are_probabilities <- function(problem, columns) {
  sample <- problem$sample
  equalities <- (problem$kinds$equalities - 1) %% length(sample$column_labels) + 1
  sizes <- lapply(scattered_points(problem$space, 8), function(theta) {
    x <- probe_matrix(sample$rows_at(theta, sample$data))
    if (!is.null(x)) c(x[, columns], -x[, intersect(columns, equalities)])
  })
  max(unlist(sizes), 0, na.rm = TRUE) <= probability_range
}

# For the points in the rows of `theta`. Only the moments of a separable model are ever dropped.
violated_dropped_doubt <- function(problem, theta) {
  dropped <- problem$kinds$dropped
  sample <- problem$sample
  if (length(dropped) == 0) {
    return(NULL)
  }
  means <- if (sample$kind == "rows") weighted_means(sample$columns, sample) else sample$estimate
  # A game's moments are known to be events, of which the sample may well lack a few.
  allowed <- if (is.null(problem$model$cell_prob)) 0 else fewest_events / sample$n
  violated <- lapply(which(rowSums(is.na(theta)) == 0), function(i) {
    g <- probe_call(as.double(problem$model$g(stats::setNames(theta[i, ], colnames(theta)))))
    values <- if (length(g) == length(means)) means + g
    values <- ifelse(seq_along(values) %in% problem$kinds$equalities, abs(values), values)
    intersect(dropped, which(values > allowed + row_rounding * abs(means)))
  })
  moments_doubt("violated_dropped", sample$labels[sort(unique(unlist(violated)))])
}
