#' Regression with a bracketed outcome
#'
#' Bounds the coefficients of the best linear predictor of an outcome that is known only to lie in a
#' bracket, as incomes often are. Nothing is assumed about where in its bracket it lies, or that its
#' conditional mean is linear; `vignette("conditional-moments")` has the model that assumes that.
#'
#' A bracket that is open, with an end of `Inf` or `-Inf`, leaves unbounded every coefficient that
#' its row affects. Each coefficient is bounded by itself, and the interval for a `direction` or
#' `target` that mixes them is wider than it need be.
#'
#' @param formula A formula, `cbind(lo, hi) ~ x`, with each row's bracket on the left.
#' @inheritParams kms_iv
#' @return A model whose parameters are the coefficients, for [kms_ci()] and its relatives.
#' @family ready-made bounds
#' @references
#' Beresteanu, A. and Molinari, F. (2008). Asymptotic properties for a class of partially identified
#' models. *Econometrica*, 76(4), 763-814.
#' @examples
#' # Stopping distances that are known only to the nearest 20 feet.
#' rounded <- transform(cars, lo = 20 * floor(dist / 20), hi = 20 * floor(dist / 20) + 20)
#' kms_ci(kms_interval_regression(cbind(lo, hi) ~ speed, rounded), rounded, seed = 1)
#' @export
kms_interval_regression <- function(formula, data) {
  check_supplied(formula = missing(formula), data = missing(data))
  data <- table_of(data)
  formulas <- list(formula = kept_formula(formula, "formula", "cbind(lo, hi) ~ x", data))
  for (name in intersect(all.vars(formula[[2]]), names(Filter(is.factor, data)))) {
    abort("The bracket's end `%s` is a factor. Convert it with as.numeric(as.character(x)).", name)
  }
  assumptions <- paste(
    "The outcome may lie anywhere in its bracket. The coefficients are those of its best linear",
    "predictor."
  )
  ready <- new_ready(
    "interval_regression", NULL, assumptions, "Beresteanu and Molinari (2008)", formulas = formulas
  )
  try_on(ready, bracket_regression_model, data)
}

bracket_regression_model <- function(ready, frames, sample) {
  ends <- numeric_outcome(frames$formula, 2)
  faulty <- which(
    is.na(rowSums(ends > 0)) | ends[, 1] > ends[, 2] | ends[, 1] == Inf | ends[, 2] == -Inf
  )
  for (row in utils::head(faulty, 1)) {
    abort(
      "The bracket in row %s of `data` runs from %s to %s. Give its lower end first, and %s",
      rownames(frames$formula)[[row]], number_text(ends[row, 1]), number_text(ends[row, 2]),
      "Inf or -Inf for an end that is open."
    )
  }
  x <- regressors(frames$formula, sample, "regressors")
  weights <- coefficient_weights(x, sample)
  bound <- function(side) {
    rows <- by_coefficient(x, function(k) {
      y <- ifelse(weights[, k] > 0, ends[, side], ends[, 3 - side])
      idle <- abs(weights[, k]) < row_rounding * max(abs(weights[, k])) | sample$weights == 0
      coefficient_rows(k, replace(y, idle & is.infinite(y), 0), x, weights, sample)
    })
    rows[, is.finite(colSums(rows)), drop = FALSE]
  }
  parts <- between_rows(colnames(x), bound(1), bound(2))
  open <- sum(is.infinite(ends[sample$weights > 0, ]))
  if (ncol(parts$rows) == 0) {
    # A model needs a moment, and this one always holds.
    parts <- list(rows = cbind(none = rep(-2, nrow(x))), slopes = 0 * x[1, , drop = FALSE])
  }
  c(parts, list(remarks = if (open > 0) {
    sprintf(
      "Brackets are open in %s, so some ends are infinite. Close them with a defensible bound.",
      count_of(open, "row")
    )
  }))
}
