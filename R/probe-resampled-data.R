# Builds the data of a resample, for a closure that must be called on it. A closure may hand its
# data to compiled code, so it is only ever given values that their column has.

# Trials of whether a column only labels clusters, each on this share of them.
label_trials <- 6
label_trial_share <- 0.4

# Returns a function of each unit's count that gives the resample's `data` and its `rows`. The
# copies of a cluster take the labels of clusters that were not drawn, to be told apart by `fun`.
resampler <- function(sample, data, fun) {
  n <- sample$n
  if (is.null(sample$clusters)) {
    return(function(times) {
      rows <- rep.int(seq_len(n), times)
      list(data = take_rows(data, rows, n), rows = rows)
    })
  }
  members <- split(seq_len(n), sample$clusters)
  labels <- label_columns(sample, data, fun, members)
  function(times) {
    drawn <- rep.int(seq_along(times), times)
    copies <- duplicated(drawn)
    donors <- replace(rep(NA, length(drawn)), copies, which(times == 0)[seq_len(sum(copies))])
    relabelled(data, sample$n, members, drawn, donors, labels)
  }
}

# Resamples for probing a closure, as a column of counts for each; the same at every call.
probe_counts <- function(sample, count) {
  units <- sample$units
  with_seed(1, replicate(count, tabulate(sample.int(units, units, TRUE), units)))
}

# The columns that label clusters or their parts, alone or with others: `fun` gives the same on some
# clusters when they take the labels of others. That test protects covariates, and keys to tables.
label_columns <- function(sample, data, fun, members) {
  columns <- Filter(
    function(k) could_label(data_column(data, k), sample$clusters), seq_len(column_count(data))
  )
  if (length(columns) == 0) {
    return(columns)
  }
  count <- max(1, floor(label_trial_share * sample$units))
  trials <- with_seed(1, replicate(label_trials, sample.int(sample$units), simplify = FALSE))
  value_in <- function(trial, columns, donors = trial[count + seq_len(count)]) {
    resample <- relabelled(data, sample$n, members, trial[seq_len(count)], donors, columns)
    unlist(probe_call(fun(resample$data)))
  }
  only_labels <- function(columns) {
    tried <- FALSE
    for (trial in trials) {
      own <- value_in(trial, columns, rep(NA, count))
      same <- all.equal(own, value_in(trial, columns), 1e-9, check.attributes = FALSE)
      if (!isTRUE(same)) {
        return(FALSE)
      }
      tried <- tried || is_finite_numbers(own)
    }
    tried
  }
  if (only_labels(columns)) {
    return(columns)
  }
  Reduce(function(found, k) c(found, if (only_labels(c(found, k))) k), columns, integer())
}

# Whether `x` is constant within the clusters, or divides them.
could_label <- function(x, clusters) {
  x <- unclass(x)
  is_label <- is.character(x) || (is.numeric(x) && isTRUE(all(x == round(x))))
  is_label && length(x) == length(clusters) &&
    (all(clusters[match(x, x)] == clusters) || isTRUE(all(x[match(clusters, clusters)] == x)))
}

# The `drawn` clusters, of which those with `donors` take other clusters' values in some columns.
relabelled <- function(data, n, members, drawn, donors, columns) {
  rows <- unlist(members[drawn], use.names = FALSE)
  resample <- take_rows(data, rows, n)
  donor <- rep.int(donors, lengths(members)[drawn])
  moved <- !is.na(donor)
  firsts <- vapply(members, `[[`, 0L, 1, USE.NAMES = FALSE)
  for (k in columns) {
    x <- data_column(data, k)
    label <- match(unclass(x), unclass(x))
    source <- rows
    if (identical(label[unlist(members)], rep.int(label[firsts], lengths(members)))) {
      source[moved] <- firsts[donor[moved]]
    } else {
      # Parts of clusters take the labels that are free, and share others if those run out.
      part <- donor[moved] * as.double(n) + label[rows[moved]]
      spare <- c(setdiff(label, label[rows]), label[rows])
      source[moved] <- rep_len(unique(spare), sum(moved))[match(part, unique(part))]
    }
    resample <- with_column(resample, k, if (is.factor(x)) droplevels(x[source]) else x[source])
  }
  list(data = resample, rows = rows)
}

column_count <- function(data) {
  if (is.list(data)) length(data) else NCOL(data)
}

data_column <- function(data, k) {
  if (is.list(data)) data[[k]] else as.matrix(data)[, k]
}

with_column <- function(data, k, x) {
  if (is.list(data)) data[[k]] <- x else data[(k - 1) * length(x) + seq_along(x)] <- x
  data
}

# The value of a closure on other rows, or NULL. Its complaints about those are not the user's.
probe_call <- function(expr) {
  check_time()
  tryCatch(quietly(expr), error = function(e) NULL)
}

# Some of the `n` rows. Of a list, they are taken from each element that has so many.
take_rows <- function(data, rows, n) {
  if (identical(class(data), "data.frame")) {
    # Making the repeated row names unique would take longer than most f do.
    columns <- lapply(data, take_rows, rows, n)
    structure(columns, class = "data.frame", row.names = .set_row_names(length(rows)))
  } else if (is.list(data) && !is.object(data) && length(data) != n) {
    lapply(data, take_rows, rows, n)
  } else if (NROW(data) != n) {
    data
  } else if (stats::is.ts(data)) {
    values <- if (is.matrix(data)) data[rows, , drop = FALSE] else data[rows]
    stats::ts(values, stats::start(data), frequency = stats::frequency(data))
  } else if (length(dim(data)) < 2) {
    data[rows]
  } else {
    others <- rep(list(TRUE), length(dim(data)) - 1)
    do.call(`[`, c(list(data, rows), others, drop = FALSE))
  }
}
