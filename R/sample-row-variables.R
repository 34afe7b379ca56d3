# Arguments that give a value for each row: labels, weights and counts.

# A label for each row, as a bare vector. With `as_text` they read as the user wrote them.
row_labels <- function(x, name, data, n, as_text = FALSE) {
  x <- row_variable(x, name, if (name == "strata") "region" else "firm", data)
  if (!is.atomic(x) || length(x) != n) {
    abort(
      "`%s` must be one label for each of the %d rows, or a formula like `~ firm`, not %s.",
      name, n, describe(x)
    )
  }
  labels <- as.vector(clean_labels(x, sprintf("`%s`", name)))
  if (as_text) label_writer(x)(unique(labels))[number_labels(labels) + 1L] else labels
}

# Each row's cluster from 0, in order of first appearance.
cluster_numbers <- function(labels) {
  distinct <- unique(labels)
  if (length(distinct) == 1) {
    abort("`cluster` has only one cluster, which leaves nothing to resample. Use finer clusters.")
  }
  match(labels, distinct) - 1L
}

# A number for each row that is finite and not negative.
row_numbers <- function(x, name, example, data, n) {
  x <- plain_column(row_variable(x, name, example, data))
  if (!is_numbers(x) || length(x) != n) {
    abort(
      "`%s` must be one number for each of the %d rows, or a formula like `~ %s`, not %s.",
      name, n, example, describe(x)
    )
  }
  bad <- which(!is.finite(x) | x < 0)
  if (length(bad) > 0) {
    abort(
      "`%s` is missing, infinite or negative in %s, where it is %s. Correct or remove them.",
      name, rows_phrase(bad), enumerate(unique(as.double(x[bad])))
    )
  }
  as.double(x)
}

check_counts <- function(counts, data, n) {
  counts <- if (!is.null(counts)) row_numbers(counts, "counts", "times", data, n)
  fractional <- which(counts %% 1 != 0)
  if (length(fractional) > 0) {
    abort(
      "`counts` must be whole numbers, but is %s in %s. For sampling weights, use `weights`.",
      enumerate(counts[fractional]), rows_phrase(fractional)
    )
  }
  counts
}

# Each row's weight times its count, scaled to a mean of 1; NULL when all are equal.
check_weights <- function(weights, data, n, counts = NULL) {
  if (is.null(weights) && is.null(counts)) {
    return(NULL)
  }
  weights <- if (is.null(weights)) rep(1, n) else row_numbers(weights, "weights", "weight", data, n)
  counts <- if (is.null(counts)) 1 else counts
  if (sum(counts * (weights > 0)) < fewest_rows) {
    abort(
      "`weights` is positive in %s. At least %d are needed.",
      count_of(sum(counts * (weights > 0)), "row"), fewest_rows
    )
  }
  weights <- counts * (weights / max(weights))
  if (any(weights < max(weights))) weights / mean(weights)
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
      if (name %in% c("weights", "counts")) "Put arithmetic in I()." else "Join them by paste()."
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
