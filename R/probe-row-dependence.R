# Finds out whether each row that a closure returns depends on its own row of the data alone, by
# calling it on parts of the data and in other orders. Clusters are kept whole throughout.

# A difference below this share of a column's size is rounding.
row_rounding <- 1e-9

# To see which rows a change reaches, this share of the units is left out, so many times.
few_units_share <- 0.05
reach_probes <- 6

# `fun(data)` returned the rows `x` for the sample's data.
new_row_probe <- function(sample, fun, x) {
  sizes <- vapply(seq_len(ncol(x)), function(j) max(abs(range(x[, j]))), 0)
  probe <- list2env(list(
    sample = sample, fun = fun, x = x, rounding = row_rounding * sizes,
    unit = unit_of(sample)
  ))
  delayedAssign("resample", resampler(sample, sample$data, fun), assign.env = probe)
  probe
}

probe_matrix <- function(expr) {
  x <- probe_call(as.matrix(expr))
  if (is_numbers(x)) x
}

# The closure's rows on other data, which hold the sample's `rows`; NULL if it fails on them.
rows_on <- function(probe, rows, data = take_rows(probe$sample$data, rows, probe$sample$n)) {
  x <- probe_matrix(matching_columns(probe$fun(data), colnames(probe$x)))
  if (identical(dim(x), c(length(rows), ncol(probe$x)))) {
    weightless <- weightless_rows(probe$sample, rows)
    x[weightless, ] <- probe$x[rows[weightless], ]
    if (all(is.finite(range(x)))) x
  }
}

# Columns by name, where names tell them apart. One for a level that the data lack is 0.
matching_columns <- function(x, labels) {
  x <- as.matrix(x)
  at <- match(colnames(x), labels)
  if (identical(colnames(x), labels) || length(at) == 0 || anyNA(at) || anyDuplicated(labels)) {
    return(x)
  }
  full <- matrix(0, nrow(x), length(labels), dimnames = list(NULL, labels))
  full[, at] <- x
  full
}

# For each of `rows`, whether the closure's row `x` differs from the sample's. TRUE if it failed.
changed_rows <- function(probe, rows, x = rows_on(probe, rows)) {
  changed <- rep(is.null(x), length(rows))
  for (j in seq_len(if (is.null(x)) 0 else ncol(x))) {
    changed <- changed | abs(x[, j] - probe$x[rows, j]) > probe$rounding[[j]]
  }
  changed
}

same_values <- function(probe, x) {
  identical(dim(x), dim(probe$x)) && all(vapply(seq_len(ncol(x)), function(j) {
    all(abs(sort(x[, j]) - sort(probe$x[, j])) <= probe$rounding[[j]])
  }, NA))
}

# A list of `reorders`, whether the rows come back in an order of the closure's own, and `kind`:
# "none"         the rows may be resampled as they are, even if it takes lags or holds rows;
# "first_stage"  they depend on the whole sample, and the closure can be called on resamples;
# "unknown"      they depend on the whole sample, but it cannot.
row_dependence <- function(probe) {
  place <- with_seed(1, sample.int(probe$sample$units))[probe$unit]
  # Equal halves can share a dummy's mean by chance, and halves of unequal size hardly can.
  halves <- split(seq_along(place), place %% 2 == 1 | (place == 2 & max(place) > 4))
  parts <- lapply(halves, rows_on, probe = probe)
  changed <- unlist(Map(changed_rows, list(probe), halves, parts))
  divisible <- !any(vapply(parts, is.null, NA))
  if (!any(changed) || (divisible && same_values(probe, do.call(rbind, parts)))) {
    return(list(kind = "none", reorders = any(changed)))
  }
  shuffled <- rows_on(probe, order(place))
  follows <- !any(changed_rows(probe, order(place), shuffled))
  reorders <- !follows && divisible && same_values(probe, shuffled)
  kind <- if (follows || reorders) {
    symmetric_dependence(probe, mean(changed), reorders)
  } else {
    distant_dependence(probe)
  }
  # A closure that sorts data which are sorted already leaves their rows in place.
  list(kind = kind, reorders = reorders && !resembles(probe, halves[[1]], parts[[1]]))
}

resembles <- function(probe, rows, x) {
  together <- vapply(seq_len(ncol(x)), function(j) {
    suppressWarnings(stats::cor(x[, j], probe$x[rows, j]))
  }, 0)
  isTRUE(mean(together, na.rm = TRUE) > 0.3)
}

# For a closure that ignores the rows' order. Halving the data changed a `share` of them.
symmetric_dependence <- function(probe, share, reorders) {
  if (share > 0.2 && takes_keyed_lags(probe, reorders)) {
    return(if (reorders) "none" else distant_dependence(probe))
  }
  if (is.null(refitted_means(probe, 3)$fixed)) distant_dependence(probe) else "first_stage"
}

# Leaving out a few units changes the same rows each time if the closure estimates something: all of
# them, or those beside a quantile. With a lag it changes only the neighbours of those left out.
takes_keyed_lags <- function(probe, reorders) {
  units <- probe$sample$units
  key <- function(x) drop(signif(x %*% sqrt(seq_len(ncol(x)) + 1), 10))
  times <- Reduce(`+`, lapply(seq_len(reach_probes), function(i) {
    left_out <- with_seed(i, sample.int(units, ceiling(few_units_share * units)))
    rows <- which(!probe$unit %in% left_out)
    x <- rows_on(probe, rows)
    changed <- if (reorders && !is.null(x)) {
      # Rows that have moved are known by their values, and those left out are missing too.
      !key(probe$x) %in% key(x)
    } else {
      replace(logical(probe$sample$n), rows, changed_rows(probe, rows, x))
    }
    as.integer(changed)
  }))
  # How often a row that one probe changed is changed by another: about 0.3 beside a quantile.
  again <- sum(times * (times - 1)) / (sum(times) * (reach_probes - 1))
  isTRUE(again < few_units_share * if (reorders) 4 else 3)
}

# Do the first rows depend on the last? No lag or lead reaches across half of the data.
distant_dependence <- function(probe) {
  quarter <- ceiling(4 * probe$unit / probe$sample$units)
  last <- which(quarter == 4)
  others <- last[with_seed(1, sample.int(length(last), replace = TRUE))]
  rows <- replace(seq_along(quarter), last, others)
  x <- rows_on(probe, rows)
  if (!is.null(x) && any(changed_rows(probe, rows, x)[quarter == 1])) "unknown" else "none"
}

# The moments' means in some resamples: with the closure `refitted`, and with its rows `fixed`.
refitted_means <- function(probe, count) {
  sample <- probe$sample
  means <- apply(probe_counts(sample, count), 2, simplify = FALSE, function(times) {
    resample <- probe$resample(times)
    rows <- resample$rows
    x <- rows_on(probe, rows, resample$data)
    if (!is.null(x)) {
      lapply(list(refitted = x, fixed = probe$x[rows, , drop = FALSE]), moment_means, sample, rows)
    }
  })
  lapply(c(refitted = "refitted", fixed = "fixed"), function(name) {
    do.call(rbind, lapply(means, `[[`, name))
  })
}

# `refitted` says that the closure is called on every resample, so that clusters cannot be mixed up.
dependence_doubt <- function(dependence, name, sample, refitted = FALSE) {
  by_row <- c(
    if (!is.null(sample$clusters) && !refitted) "cluster", if (!is.null(sample$weights)) "weights",
    if (!is.null(sample$instruments)) "instruments", if (!is.null(sample$design)) "sampling"
  )
  if (dependence$reorders && length(by_row) > 0) {
    doubt("reordered rows", closure = name, arguments = backticks(by_row))
  } else if (dependence$kind == "unknown") {
    doubt("dependent rows", closure = name)
  }
}
