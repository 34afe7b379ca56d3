# Estimates that come as a fitted model, or as a result of boot::boot().

# The arguments of kms_estimates() that such an object supplies. Those `given` take precedence.
fitted_arguments <- function(fit, given) {
  if (!inherits(fit, "boot")) {
    return(model_arguments(fit, given))
  }
  own_noise <- is.null(given$vcov) && is.null(given$draws)
  supplied <- list(estimate = fit$t0, n = NROW(fit$data), draws = if (own_noise) fit$t)
  utils::modifyList(supplied, Filter(Negate(is.null), given))
}

give_numbers <- "Give the estimates as numbers, with their `vcov`."

model_arguments <- function(fit, given) {
  estimate <- ask_fit(fit, "coef()", stats::coef, give_numbers)
  vcov <- given$vcov
  if (is.null(given$draws) && (is.null(vcov) || is.function(vcov))) {
    vcov <- as.matrix(ask_fit(fit, "vcov()", c(vcov, stats::vcov)[[1]], give_numbers))
  }
  estimate <- flat_coefficients(estimate, rownames(vcov))
  for (name in names(which(is.na(estimate)))) {
    abort("The coefficient `%s` in `estimate` is NA. Remove that regressor, and fit again.", name)
  }
  # Some models also report the variances of scales and cut points.
  if (!is.null(names(estimate)) && all(names(estimate) %in% rownames(vcov))) {
    kept <- rownames(vcov) %in% names(estimate)
    vcov <- vcov[kept, kept, drop = FALSE]
  }
  n <- given$n
  if (is.null(n)) {
    n <- ask_fit(fit, "nobs()", stats::nobs, "Give the sample size as `n`.")
  }
  list(estimate = estimate, n = n, vcov = vcov, draws = given$draws)
}

ask_fit <- function(fit, name, fun, remedy) {
  tryCatch(fun(fit), error = function(e) {
    abort(
      "`estimate` is of class %s, for which %s failed: %s\n%s", backticks(class(fit)[[1]]), name,
      conditionMessage(e), remedy
    )
  })
}

# Numbers with a class, such as a table, are themselves the estimates if their noise is given.
is_fitted <- function(x, has_noise) {
  is.object(x) && !is.data.frame(x) && !(is.atomic(x) && has_noise)
}

# A matrix of coefficients as a vector, under the names that its covariance matrix has for them.
flat_coefficients <- function(x, wanted) {
  if (!is.matrix(x) || min(dim(x)) == 1) {
    return(drop(x))
  }
  rows <- rownames(x)[row(x)]
  columns <- colnames(x)[col(x)]
  for (names in list(paste(columns, rows, sep = ":"), paste(rows, columns, sep = ":"))) {
    if (length(names) == length(x) && setequal(names, wanted)) {
      return(stats::setNames(c(x), names))
    }
  }
  abort(
    "coef() of `estimate` is %s, whose order in `vcov` is unknown. %s", describe(x), give_numbers
  )
}
