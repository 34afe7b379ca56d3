# A sample's independent units: its rows, their clusters and their weights.

# Below this many clusters the bootstrap is known to be unreliable.
few_clusters <- 30

# So it is when one unit has this share of the sample, or the units count as so few equal ones.
dominant_share <- 0.2
few_effective_units <- 15

# The start of every sample of `n` rows. `data` is as the user gave it.
sampling_units <- function(data, n, options) {
  clusters <- check_cluster(options$cluster, data, n)
  weights <- check_weights(options$weights, data, n)
  units <- if (is.null(clusters)) n else max(clusters) + 1L
  counted <- if (is.null(weights)) clusters else clusters[weights > 0]
  list(
    n = n, units = units, clusters = clusters, weights = weights,
    doubts = c(
      character(),
      kms_few_clusters = if (!is.null(clusters)) few_clusters_doubt(length(unique(counted))),
      kms_dominant_unit = dominance_doubt(clusters, weights, n)
    )
  )
}

# The independent observations: the units that have any weight.
observed_units <- function(sample) {
  if (is.null(sample$weights)) {
    return(sample$units)
  }
  unit <- if (is.null(sample$clusters)) seq_len(sample$n) else sample$clusters
  length(unique(unit[sample$weights > 0]))
}

# Each row's cluster, numbered from 0 in order of first appearance.
check_cluster <- function(cluster, data, n) {
  if (is.null(cluster)) {
    return(NULL)
  }
  cluster <- row_variable(cluster, "cluster", "firm", data)
  if (!is.atomic(cluster) || length(cluster) != n) {
    abort(
      "`cluster` must be one label for each of the %d rows, or a formula like `~ firm`, not %s.",
      n, describe(cluster)
    )
  }
  labels <- as.vector(unclass(clean_labels(cluster, "`cluster`")))
  index <- match(labels, unique(labels))
  if (max(index) == 1) {
    abort("`cluster` has only one cluster, which leaves nothing to resample. Use finer clusters.")
  }
  index - 1L
}

# Each row's weight, scaled to a mean of 1; NULL when all are equal.
check_weights <- function(weights, data, n) {
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- plain_column(row_variable(weights, "weights", "weight", data))
  if (!is_numbers(weights) || length(weights) != n) {
    abort(
      "`weights` must be one number for each of the %d rows, or a formula like `~ weight`, not %s.",
      n, describe(weights)
    )
  }
  weights <- as.double(weights)
  bad <- which(!is.finite(weights) | weights < 0)
  if (length(bad) > 0) {
    abort(
      "`weights` is missing, infinite or negative in %s, where it is %s. Correct or remove them.",
      rows_phrase(bad), enumerate(unique(weights[bad]))
    )
  }
  if (sum(weights > 0) < fewest_rows) {
    abort(
      "`weights` is positive in %s. At least %d are needed.",
      count_of(sum(weights > 0), "row"), fewest_rows
    )
  }
  weights <- weights / max(weights)
  if (any(weights < 1)) weights / mean(weights)
}

# An argument that gives a value for each row, as a vector, a column or a one-sided formula.
row_variable <- function(x, name, example, data) {
  if (inherits(x, "formula")) {
    x <- formula_variable(x, name, example, data)
  }
  if (is.list(x) && length(x) == 1) {
    x <- x[[1]]
  }
  if (inherits(x, "POSIXlt")) as.POSIXct(x) else x
}

formula_variable <- function(formula, name, example, data) {
  terms <- tryCatch(stats::terms(formula), error = function(e) NULL)
  variables <- attr(terms, "variables")
  # terms() reads `~ w^2` as `~ w`, which must not pass unnoticed.
  if (length(formula) != 2 || length(variables) != 2 || !identical(variables[[2]], formula[[2]])) {
    abort(
      "`%s` must be a one-sided formula with one variable, like `~ %s`, not %s. %s",
      name, example, describe(formula),
      if (name == "cluster") "Multiway clustering is not available." else "Put arithmetic in I()."
    )
  }
  evaluate_in_data(variables[[2]], formula, name, data)
}

evaluate_in_data <- function(expression, formula, name, data) {
  tryCatch(
    eval(expression, if (is.list(data)) data else as.data.frame(data), environment(formula)),
    error = function(e) {
      abort("`%s` (%s) cannot be found in `data`: %s", name, describe(formula), conditionMessage(e))
    }
  )
}

few_clusters_doubt <- function(count) {
  if (isTRUE(count < few_clusters)) {
    sprintf(
      paste(
        "There are only %d clusters. With fewer than %d the intervals may be too short;",
        "use finer clusters if they are independent."
      ), count, few_clusters
    )
  }
}

dominance_doubt <- function(clusters, weights, n) {
  sizes <- if (is.null(weights)) rep(1, n) else weights
  if (!is.null(clusters)) {
    sizes <- c(rowsum(sizes, clusters))
  }
  shares <- sizes / n
  effective <- 1 / sum(shares^2)
  # A small sample of like units has large shares too, and that is another doubt.
  uneven <- effective < length(shares) / 2
  if (uneven && (max(shares) > dominant_share || effective < few_effective_units)) {
    largest <- which.max(shares)
    sprintf(
      paste(
        "%s has %.0f%% of the sample%s, and the %s count as only %.0f equal ones. The intervals",
        "may be much too short. %s"
      ),
      if (is.null(clusters)) {
        sprintf("Row %d", largest)
      } else {
        sprintf("The cluster of row %d", match(largest - 1L, clusters))
      },
      100 * max(shares), if (is.null(weights)) "" else "'s `weights`",
      count_of(length(shares), if (is.null(clusters)) "row" else "cluster"), effective,
      if (is.null(clusters)) "Trim the largest weights." else "Check its labels, or divide it."
    )
  }
}

# The means of the rows of `x`, which are the sample's `rows`.
weighted_means <- function(x, sample, rows = TRUE) {
  weights <- sample$weights[rows]
  if (is.null(weights)) colMeans(x) else drop(crossprod(x, weights)) / sum(weights)
}

# The standard error of each column's mean.
standard_errors <- function(x, sample) {
  weights <- if (is.null(sample$weights)) 1 else sample$weights
  centred <- weights * sweep(x, 2, weighted_means(x, sample))
  totals <- if (is.null(sample$clusters)) centred else rowsum(centred, sample$clusters)
  sqrt(colSums(totals^2)) / sample$n
}
