# Estimates that come as a fitted model, or as a result of boot::boot().

# The arguments of kms_estimates() that such an object supplies. Those `given` take precedence.
fitted_arguments <- function(fit, given) {
  supplied <- if (inherits(fit, "boot")) {
    list(estimate = fit$t0, n = NROW(fit$data), draws = fit$t)
  } else {
    model_arguments(fit, given)
  }
  if (!is.null(given$draws) || (!is.null(given$vcov) && !is.function(given$vcov))) {
    supplied[c("vcov", "draws")] <- given[c("vcov", "draws")]
  }
  if (!is.null(given$n)) {
    supplied$n <- given$n
  }
  supplied
}

model_arguments <- function(fit, given) {
  ask <- function(name, fun, remedy) {
    tryCatch(fun(fit), error = function(e) {
      abort(
        "`estimate` is of class %s, for which %s failed: %s\n%s", backticks(class(fit)[[1]]), name,
        conditionMessage(e), remedy
      )
    })
  }
  remedy <- "Give the estimates as numbers, with their `vcov`."
  estimate <- ask("coef()", stats::coef, remedy)
  vcov <- if (is.null(given$draws) && (is.null(given$vcov) || is.function(given$vcov))) {
    as.matrix(ask("vcov()", c(given$vcov, stats::vcov)[[1]], remedy))
  }
  for (name in if (is.numeric(estimate)) names(which(is.na(estimate)))) {
    abort("The coefficient `%s` in `estimate` is NA. Remove that regressor, and fit again.", name)
  }
  if (is.matrix(estimate) && min(dim(estimate)) > 1) {
    estimate <- flat_coefficients(estimate, rownames(if (is.null(vcov)) given$vcov else vcov), remedy)
  }
  # Some models also report the variances of scales and cut points.
  if (!is.null(names(estimate)) && all(names(estimate) %in% rownames(vcov))) {
    kept <- rownames(vcov) %in% names(estimate)
    vcov <- vcov[kept, kept, drop = FALSE]
  }
  n <- if (is.null(given$n)) ask("nobs()", stats::nobs, "Give the sample size as `n`.")
  list(estimate = estimate, n = n, vcov = vcov)
}

# Numbers with a class, such as a table, are themselves the estimates if their noise is given.
is_fitted <- function(x, has_noise) {
  is.object(x) && !is.data.frame(x) && !(is.atomic(x) && has_noise)
}

# A matrix of coefficients as a vector, under the names that its covariance matrix has for them.
flat_coefficients <- function(x, wanted, remedy) {
  rows <- rownames(x)[row(x)]
  columns <- colnames(x)[col(x)]
  for (names in list(paste(columns, rows, sep = ":"), paste(rows, columns, sep = ":"))) {
    if (length(names) == length(x) && setequal(names, wanted)) {
      return(stats::setNames(c(x), names))
    }
  }
  abort("coef() of `estimate` is %s, whose order in `vcov` is unknown. %s", describe(x), remedy)
}
