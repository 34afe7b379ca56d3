instruments_version <- 1L

#' Cells for conditional moments
#'
#' Moments that hold given some variables also hold within any cell of those variables. This
#' describes the cells, after the cubes of Andrews and Shi (2013), for the `instruments` of
#' [kms_model()]. A bare formula there means `kms_instruments(formula)`.
#'
#' A factor, a string, a logical, or a number with few values gives a cell for each value. Any other
#' number is cut by its ranks into 2 equal parts, and into 4, and so on up to `2 * resolution`; ties
#' stay together. The cells are the combinations of all the variables at each of those steps. A cell
#' that repeats another or has too few rows is left out, and the fit says how many were.
#'
#' @param formula A one-sided formula of variables in the data, such as `~ size + region`.
#' @param resolution A whole number. With n rows (or clusters), the default is the highest that
#'   keeps `4 * sqrt(n)` of them, and at least 30, in a typical smallest cell, makes at most 30
#'   cubes of the continuous variables, and stays within the limit on moments; it is at least 1.
#'   Finer cells give shorter intervals, but cover less often where the moments are skewed.
#' @param min_rows A whole number: the fewest rows that a cell may have.
#' @param max_values A whole number: a numeric variable with no more values than this is discrete.
#' @param ... Must be empty.
#' @return An object of class `kms_instruments`.
#' @references
#' Andrews, D. W. K. and Shi, X. (2013). Inference based on conditional moment inequalities.
#' *Econometrica*, 81(2), 609-666.
#' @examples
#' # Stopping distances known only to the nearest 20 feet bound a regression line at every speed.
#' model <- kms_model(
#'   moments = function(theta, data) {
#'     low <- 20 * floor(data$dist / 20)
#'     line <- theta[["intercept"]] + theta[["slope"]] * data$speed
#'     cbind(above = low - line, below = line - low - 20)
#'   },
#'   instruments = kms_instruments(~speed, resolution = 1),
#'   lower = c(intercept = -200, slope = -10), upper = c(200, 20)
#' )
#' summary(kms_ci(model, cars, parm = "slope", seed = 1))
#' @export
kms_instruments <- function(formula, resolution = NULL, min_rows = 10, max_values = 10, ...) {
  check_no_dots("kms_instruments", ...)
  check_supplied(formula = missing(formula))
  if (!inherits(formula, "formula") || length(formula) != 2 || "." %in% all.vars(formula)) {
    abort(
      "The instruments must be named in a one-sided formula, like `~ size + region`, not %s.",
      describe(formula)
    )
  }
  if ("|" %in% all.names(formula[[2]])[1]) {
    abort("The instruments (%s) cannot use `|`. Join the variables with `+`.", describe(formula))
  }
  structure(
    list(
      version = instruments_version, formula = column_formula(formula),
      resolution = if (!is.null(resolution)) check_whole(resolution, "resolution", 1, 1000),
      min_rows = check_whole(min_rows, "min_rows", 1),
      max_values = check_whole(max_values, "max_values", 1)
    ),
    class = "kms_instruments"
  )
}

check_instruments <- function(instruments, closures) {
  if (is.null(instruments)) {
    return(NULL)
  }
  if (inherits(instruments, "formula")) {
    instruments <- kms_instruments(instruments)
  }
  if (!is.function(instruments) && !inherits(instruments, "kms_instruments")) {
    abort(
      "`instruments` must be a formula like `~ size`, a function or kms_instruments(), not %s.",
      describe(instruments)
    )
  }
  unusable <- c(
    sd = !is.null(closures$sd), grad = !is.null(closures$moments) && !is.null(closures$grad)
  )
  for (name in names(unusable)[unusable]) {
    abort("`%s` cannot describe the moments' products with `instruments`. Leave it out.", name)
  }
  instruments
}

# The instruments, each as the `rows` where it is not 0 and its `values` there, with their `labels`.
# There may be `room` of them.
prepare_instruments <- function(instruments, data, sample, room) {
  found <- if (is.function(instruments)) {
    given_instruments(instruments, data, sample$n)
  } else {
    instrument_cells(
      check_version(instruments, "instruments", instruments_version), data, sample, room
    )
  }
  if (length(found$labels) > room) {
    abort(
      paste(
        "`instruments` gives %d cells or columns, but the limit on moments leaves room for %d.",
        "Use fewer variables, coarser ones, or a lower `resolution` in kms_instruments()."
      ), length(found$labels), room
    )
  }
  found
}

given_instruments <- function(fun, data, n) {
  first <- first_call("instruments", fun, data)
  z <- moment_matrix(first$value, "instruments", first$data)
  if (nrow(z) != n) {
    abort("`instruments` returned %s for the %d of the moments.", count_of(nrow(z), "row"), n)
  }
  labels <- fill_names(colnames(z), "instrument", ncol(z))
  check_finite_moments(z, "instruments", labels, first$data)
  rows <- lapply(seq_len(ncol(z)), function(l) unname(which(z[, l] != 0)))
  list(labels = labels, rows = rows, values = Map(function(i, l) z[i, l], rows, seq_along(rows)))
}

refuse_negative_instruments <- function(instruments, inequalities) {
  negative <- which(vapply(instruments$values, function(z) any(z < 0), NA))
  for (l in if (length(inequalities) > 0) negative) {
    abort(
      paste(
        "The instrument `%s` is negative in %s, which reverses the inequality `%s` there. Shift it",
        "to be at least 0, or give its positive and negative parts as two instruments."
      ), instruments$labels[[l]], rows_phrase(instruments$rows[[l]][instruments$values[[l]] < 0]),
      inequalities[[1]]
    )
  }
}

# Moment j in every row, from the closure's own columns `x`.
moment_column <- function(x, j, sample) {
  column <- x[, (j - 1) %% ncol(x) + 1]
  if (is.null(sample$instruments)) {
    return(column)
  }
  l <- (j - 1) %/% ncol(x) + 1
  column * instrument_column(sample, l)
}

instrument_column <- function(sample, l) {
  replace(numeric(sample$n), sample$instruments$rows[[l]], sample$instruments$values[[l]])
}

# Every moment's mean, from the closure's own columns `x` for the sample's `rows`.
moment_means <- function(x, sample, rows) {
  if (is.null(sample$instruments)) {
    return(weighted_means(x, sample, rows))
  }
  weights <- if (is.null(sample$weights)) rep(1, sample$n) else sample$weights
  # The sums of the rows' copies, so that each instrument need only visit its own cell.
  rows <- seq_len(sample$n)[rows]
  totals <- x
  if (!identical(rows, seq_len(sample$n))) {
    totals <- matrix(0, sample$n, ncol(x))
    totals[sort(unique(rows)), ] <- rowsum(x + 0, rows)
  }
  unlist(Map(sample$instruments$rows, sample$instruments$values, f = function(cell, z) {
    crossprod(totals[cell, , drop = FALSE], z * weights[cell]) / sum(weights[rows])
  }))
}
