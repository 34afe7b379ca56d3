# Rows in the order of time: the length of their blocks, and the doubt when there are none.

# Serial correlation is a doubt when it understates a standard error by a tenth or more, and would
# arise by chance this seldom.
material_correlation <- 0.1
serial_false_alarms <- 0.01

blocks_design <- function(sample, length, restoring = FALSE) {
  noun <- if (is.null(sample$clusters)) "row" else "cluster"
  if (length > sample$units / 2) {
    abort(
      "`blocks` is %.0f, but there are only %s. Give a shorter length, or \"auto\".",
      length, count_of(sample$units, noun)
    )
  }
  label <- paste("blocks of", count_of(length, noun))
  new_design("blocks", sample$units / length, label, length = length, restoring = +restoring)
}

# `found` is from first_look(). What is estimated has no rows, so the data's numbers stand in.
with_chosen_blocks <- function(sample, model, found, space, options) {
  x <- found$columns
  estimates <- is.function(model[["first_stage"]])
  if (!is.null(model$moments)) {
    job <- problem_job(model, sample, moment_kinds(model, sample), space, options)
    theta <- stats::setNames(run_job("best_fit", job, options$control)$theta, names(space$lower))
    x <- as.matrix(call_guarded("moments", sample$rows_at(theta, sample$data), theta))
  } else {
    f <- function(data) sample$rows_at(NULL, data)
    estimates <- estimates || is.null(x) ||
      row_dependence(new_row_probe(sample, f, x))$kind == "first_stage"
  }
  errors <- if (!is.null(x)) {
    unit_errors(x, seq_len(ncol(x) * max(1, length(sample$instruments$labels))), sample)
  }
  if (estimates) {
    is_series <- function(x) is.numeric(x) && all(is.finite(x)) && !is_monotone(x)
    x <- as.matrix(cbind(numeric(sample$n), Filter(is_series, as.data.frame(sample$data))))
    plain <- sample[names(sample) != "instruments"]
    errors <- cbind(errors, unit_errors(x, seq_len(ncol(x)), plain))
  }
  lengths <- serial_correlations(errors)$length
  with_design(sample, blocks_design(sample, max(1, lengths, na.rm = TRUE), restoring = TRUE))
}

is_monotone <- function(x) {
  !anyNA(x) && (!is.unsorted(x) || !is.unsorted(rev(x)))
}

# What each unit adds to the error of some moments, as if they were binding. `x` has the closure's
# own columns.
unit_errors <- function(x, moments, sample) {
  weights <- if (is.null(sample$weights)) rep(1, sample$n) else sample$weights
  ones <- array(1, dim(x))
  errors <- vapply(moments, function(j) {
    factor <- weights * moment_column(ones, j, sample)
    column <- x[, (j - 1) %% ncol(x) + 1]
    factor * (column - sum(factor^2 * column) / max(sum(factor^2), .Machine$double.xmin))
  }, numeric(sample$n))
  rowsum(errors, unit_of(sample))
}

serial_correlations <- function(errors) {
  run_job("serial", list(columns = errors))$serial
}

# Without blocks, the sample keeps dates that order its units, to look for serial correlation by.
with_dates <- function(sample, dates, has_blocks) {
  if (has_blocks && is.null(sample$clusters)) {
    sample$doubts <- c(sample$doubts, unordered_doubt(dates))
  } else if (!has_blocks && isTRUE(dates$orders)) {
    sample$dates <- dates
  }
  sample
}

# Blocks of rows are right only for one series in the order of time.
unordered_doubt <- function(dates) {
  if (!is.null(dates) && (!dates$orders || anyDuplicated(dates$rank))) {
    doubt(
      if (dates$certain && !dates$orders) "shuffled dates" else "unordered dates",
      date = dates$name,
      fault = if (dates$orders) "repeats" else "is not in order"
    )
  }
}

# `theta` has a row for each point, and `binding` one that says which moments matter there.
serial_doubt <- function(problem, theta, binding) {
  sample <- problem$sample
  if (is.null(sample$dates) || problem$options$dependence == "none") {
    return(NULL)
  }
  if (!sample$general) {
    binding <- rbind(colSums(binding, na.rm = TRUE) > 0)
  }
  by_date <- function(errors, labels) {
    sums <- rowsum(errors, by_unit(sample$dates$rank, sample))
    data.frame(moment = labels, serial_correlations(sums))
  }
  found <- do.call(rbind, lapply(which(rowSums(binding, na.rm = TRUE) > 0), function(i) {
    moments <- which(binding[i, ])
    x <- if (sample$general) {
      probe_matrix(sample$rows_at(stats::setNames(theta[i, ], colnames(theta)), sample$data))
    } else {
      sample$columns
    }
    # The jackknife includes what `f` estimates on the way to its rows.
    errors <- if (!is.null(sample$jackknife)) {
      t(sample$jackknife[moments, , drop = FALSE])
    } else if (!is.null(x)) {
      unit_errors(x, moments, sample)
    }
    if (!is.null(errors)) by_date(errors, sample$labels[moments])
  }))
  if (!is.null(stage <- sample$first_stage$jackknife)) {
    found <- rbind(found, by_date(t(stage), sprintf("first_stage[%d]", seq_len(nrow(stage)))))
  }
  enough <- stats::qnorm(serial_false_alarms / max(1, length(unique(found$moment))), lower = FALSE)
  doubted <- which(found$correlation > material_correlation & found$significance > enough)
  if (length(doubted) > 0) {
    mend_serial(problem, found[doubted[[which.max(found$correlation[doubted])]], ])
  }
}

# Rows that surely have dates are resampled in blocks, unless the user has stated another design.
mend_serial <- function(problem, worst) {
  dates <- problem$sample$dates
  shared <- anyDuplicated(dates$rank) > 0
  words <- function(key) {
    doubt(
      key, moment = worst$moment, correlation = round(worst$correlation, 2),
      arguments = paste0(if (shared) sprintf("cluster = ~ %s, ", dates$name), "blocks = \"auto\"")
    )
  }
  if (dates$certain && problem$options$dependence == "open" && is.null(problem$sample$clusters)) {
    blocks <- list(cluster = if (shared) dates$rank, blocks = "auto")
    doubts <- c(problem$options$amended$doubts, words("blocks chosen"))
    amend(sampling = Filter(length, blocks), doubts = doubts)
  }
  words("serial")
}
