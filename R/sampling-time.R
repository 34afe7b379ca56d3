# Rows in the order of time: the length of their blocks, and the doubt when there are none.

# A column with one of these names holds dates, even as plain numbers.
date_names <- "^(date|year|quarter|month|week|day|period)$"
date_text <- "^[0-9]{4}([-/][0-9]{2}|[- ]?[QqMm][0-9])"
fewest_dates <- 20

# Serial correlation is a doubt when it understates a standard error by a tenth or more, and would
# arise by chance this seldom.
material_correlation <- 0.1
serial_false_alarms <- 0.01

blocks_design <- function(sample, length) {
  noun <- if (is.null(sample$clusters)) "row" else "cluster"
  if (length > sample$units / 2) {
    abort(
      "`blocks` is %.0f, but there are only %s. Give a shorter length, or \"auto\".",
      length, count_of(sample$units, noun)
    )
  }
  label <- paste("blocks of", count_of(length, noun))
  new_design("blocks", sample$units / length, label, length = length)
}

# `found` is from first_look(). An estimator has no rows, so the data's own numbers stand in.
with_chosen_blocks <- function(sample, model, found, space, options) {
  x <- found$columns
  if (!is.null(model$moments)) {
    job <- problem_job(model, sample, moment_kinds(model, sample), space, options)
    theta <- stats::setNames(run_job("best_fit", job, options$control)$theta, names(space$lower))
    x <- as.matrix(call_guarded("moments", sample$rows_at(theta, sample$data), theta))
  } else if (is.null(x)) {
    is_series <- function(x) is.numeric(x) && all(is.finite(x)) && !is_monotone(x)
    x <- as.matrix(cbind(numeric(sample$n), Filter(is_series, as.data.frame(sample$data))))
  }
  moments <- seq_len(ncol(x) * max(1, length(sample$instruments$labels)))
  lengths <- serial_correlations(unit_errors(x, moments, sample))$length
  with_design(sample, blocks_design(sample, max(1, lengths, na.rm = TRUE)))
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
  run_job("serial", list(columns = errors))
}

# Is this a `ts`, or does a column of dates rise or fall through the rows?
is_dated <- function(data) {
  series <- c("ts", "zoo")
  columns <- if (is.data.frame(data)) data
  inherits(data, series) || any(vapply(columns, inherits, NA, series)) ||
    any(unlist(Map(holds_ordered_dates, columns, names(columns))))
}

holds_ordered_dates <- function(x, name) {
  if (is.character(x) || is.factor(x)) {
    x <- as.character(x)
    is_date <- all(grepl(date_text, utils::head(x), useBytes = TRUE))
  } else {
    is_date <- inherits(x, c("Date", "POSIXt", "yearmon", "yearqtr")) ||
      (is.numeric(x) && grepl(date_names, name, ignore.case = TRUE))
  }
  is_date && is_monotone(if (is.character(x)) x else as.double(x)) &&
    length(unique(x)) >= fewest_dates
}

# `theta` has a row for each point, and `binding` one that says which moments matter there.
serial_doubt <- function(sample, theta, binding) {
  if (!isTRUE(sample$dated)) {
    return(NULL)
  }
  if (!sample$general) {
    binding <- rbind(colSums(binding, na.rm = TRUE) > 0)
  }
  found <- do.call(rbind, lapply(which(rowSums(binding, na.rm = TRUE) > 0), function(i) {
    moments <- which(binding[i, ])
    x <- if (sample$general) {
      probe_matrix(sample$rows_at(stats::setNames(theta[i, ], colnames(theta)), sample$data))
    } else {
      sample$columns
    }
    errors <- if (!is.null(x)) {
      unit_errors(x, moments, sample)
    } else if (!is.null(sample$jackknife)) {
      t(sample$jackknife[moments, , drop = FALSE])
    }
    if (!is.null(errors)) data.frame(moment = moments, serial_correlations(errors))
  }))
  enough <- stats::qnorm(serial_false_alarms / max(1, length(unique(found$moment))), lower = FALSE)
  doubted <- which(found$correlation > material_correlation & found$significance > enough)
  if (length(doubted) > 0) {
    worst <- found[doubted[[which.max(found$correlation[doubted])]], ]
    sprintf(
      paste(
        "The rows are in the order of time, and `%s` has a serial correlation of %.2f. They were",
        "resampled as independent, so the result is too narrow. Use `blocks`: sampling =",
        "kms_sampling(blocks = \"auto\")."
      ), sample$labels[[worst$moment]], worst$correlation
    )
  }
}
