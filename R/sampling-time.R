# Rows in the order of time: the length of their blocks, and the doubt when there are none.

# Columns with these names hold dates, even as plain numbers. The parts of a year need the year.
date_names <- c("date", "period")
year_parts <- c("year", "quarter", "month", "week", "day")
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

# The `name` of the data's dates and each row's `rank` among them; NULL if there are none. Dates
# that order the rows, or else their `clusters`, are preferred.
find_dates <- function(data, clusters) {
  series <- c("ts", "zoo")
  columns <- if (is.data.frame(data)) as.list(data)
  if (inherits(data, series) || any(vapply(columns, inherits, NA, series))) {
    return(list(name = "the series", rank = seq_len(NROW(data)), orders = TRUE))
  }
  times <- Map(time_order, columns, tolower(names(columns)) %in% date_names)
  parts <- Filter(is.numeric, columns[stats::na.omit(match(year_parts, tolower(names(columns))))])
  if ("year" %in% tolower(names(parts))) {
    name <- if (length(parts) == 1) names(parts) else sprintf("I(%s)", year_key(names(parts)))
    times[[name]] <- Reduce(function(time, part) 100 * time + part, parts)
  }
  times <- Filter(function(time) !anyNA(time) && length(unique(time)) >= fewest_dates, times)
  found <- Map(names(times), times, f = function(name, time) {
    as_clusters <- identical(number_labels(time), if (!is.null(clusters)) number_labels(clusters))
    orders <- is_monotone(time) || as_clusters
    list(name = name, rank = rank(time, ties.method = "min"), orders = orders)
  })
  c(Filter(function(dates) dates$orders, found), found, list(NULL))[[1]]
}

year_key <- function(parts) {
  paste(sprintf("%.0f * %s", 100^(rev(seq_along(parts)) - 1), parts), collapse = " + ")
}

# Numbers that are in the order of the dates in `x`; NULL unless it holds dates. With `is_date`, any
# numbers or ordered levels are taken for them.
time_order <- function(x, is_date) {
  text <- if (is.character(x) || is.factor(x)) as.character(x)
  if (inherits(x, c("Date", "POSIXt", "yearmon", "yearqtr"))) {
    as.double(x)
  } else if (!is.null(text) && all(grepl(date_text, utils::head(text), useBytes = TRUE))) {
    # Zeros in front keep the tenth month after the ninth.
    text <- gsub("(?<![0-9])([0-9])(?![0-9])", "0\\1", text, perl = TRUE)
    match(text, sort(unique(text), method = "radix"))
  } else if (is_date) {
    numbers <- suppressWarnings(as.double(if (is.null(text) || is.ordered(x)) x else text))
    if (!anyNA(numbers) && is.null(dim(x))) numbers
  }
}

# Each row's cluster from 0, in the order of time, for blocks of them.
dated_clusters <- function(cluster, data) {
  labels <- row_variable(cluster, "cluster", "date", data)
  time <- time_order(labels, TRUE)
  if (is.null(time)) {
    abort(
      paste(
        "With `blocks`, `cluster` must be dates, but labels such as %s have no known order. Give a",
        "Date, a number or an ordered factor."
      ),
      describe(as.character(labels[[1]]))
    )
  }
  match(time, sort(unique(time))) - 1L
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
      "unordered dates", date = dates$name,
      fault = if (dates$orders) "repeats" else "is not in order"
    )
  }
}

# `theta` has a row for each point, and `binding` one that says which moments matter there.
serial_doubt <- function(sample, theta, binding) {
  if (is.null(sample$dates)) {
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
    worst <- found[doubted[[which.max(found$correlation[doubted])]], ]
    cluster <- if (anyDuplicated(sample$dates$rank)) sprintf("cluster = ~ %s, ", sample$dates$name)
    doubt(
      "serial", moment = worst$moment, correlation = round(worst$correlation, 2),
      arguments = paste0(cluster, "blocks = \"auto\"")
    )
  }
}
