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
  estimate <- flat_coefficients(with_all_terms(estimate, fit, rownames(vcov)), rownames(vcov))
  for (name in names(which(is.na(estimate)))) {
    abort("The coefficient `%s` in `estimate` is NA. Remove that regressor, and fit again.", name)
  }
  n <- given$n
  if (is.null(n)) {
    n <- ask_fit(fit, "nobs()", fitted_size, "Give the sample size as `n`.")
  }
  c(without_rounding(estimate, vcov, fit), list(n = n, draws = given$draws))
}

# The covariance may also cover cut points or a scale, which only the summary lists, as it does a
# mixed model's fixed effects. Failing that they are left out.
with_all_terms <- function(estimate, fit, terms) {
  if (is.numeric(estimate) && length(estimate) >= length(terms)) {
    return(estimate)
  }
  listed <- tryCatch(quietly(summary(fit)), error = function(e) NULL)
  for (table in if (is.list(listed)) listed[c("coefficients", "table", "tTable")]) {
    if (setequal(rownames(table), terms)) {
      return(table[terms, 1])
    }
  }
  estimate
}

# The independent observations, where those are not the rows.
fitted_size <- function(fit) {
  if (inherits(fit, "svyglm")) {
    survey::degf(fit$survey.design) + 1
  } else if (inherits(fit, "glm") && fit$family$family == "binomial") {
    max(stats::nobs(fit), sum(fit$prior.weights))
  } else {
    stats::nobs(fit)
  }
}

# A regression gives a cell without events a mean and a variance that are only near 0, which would
# hide that it has no sampling error. Only beside its regressor's size is a coefficient near 0.
without_rounding <- function(estimate, vcov, fit) {
  if (!is.null(names(estimate)) && all(names(estimate) %in% rownames(vcov))) {
    vcov <- vcov[names(estimate), names(estimate), drop = FALSE]
  }
  if (is_finite_numbers(estimate) && identical(dim(vcov), rep(length(estimate), 2))) {
    sizes <- regressor_sizes(fit, names(estimate))
    rounding <- 1e-13 * max(0, abs(estimate) * sizes, na.rm = TRUE) / sizes
    exact <- which(abs(diag(vcov)) < rounding^2 & abs(estimate - round(estimate)) < rounding)
    estimate[exact] <- round(estimate[exact])
    vcov[exact, ] <- vcov[, exact] <- 0
  }
  list(estimate = estimate, vcov = vcov)
}

# The largest absolute value of each term's regressor; NA where the fit does not tell it.
regressor_sizes <- function(fit, terms) {
  x <- tryCatch(quietly(as.matrix(stats::model.matrix(fit))), error = function(e) NULL)
  vapply(match(terms, colnames(x)), function(k) if (is.na(k)) NA else max(abs(x[, k])), 0)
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
  is.object(x) && !(has_noise && (is.atomic(x) || identical(class(x), "data.frame")))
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
