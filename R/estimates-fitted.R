# Estimates that come as a fitted model, or as a result of boot::boot().

# Numbers with a class, such as a table, are themselves the estimates if their noise is given.
is_fitted <- function(x, has_noise) {
  is.object(x) && !(has_noise && (is.atomic(x) || identical(class(x), "data.frame")))
}

# The arguments of new_estimates() that such an object supplies. Those `given` take precedence.
fitted_arguments <- function(fit, given) {
  if (!inherits(fit, "boot")) {
    return(model_arguments(fit, given))
  }
  own_noise <- is.null(given$vcov) && is.null(given$draws)
  supplied <- list(
    estimate = fit$t0, n = NROW(fit$data) / c(fit[["l"]], 1)[[1]], observations = NROW(fit$data),
    draws = if (own_noise) bootstrap_draws(fit)
  )
  utils::modifyList(supplied, Filter(Negate(is.null), given))
}

bootstrap_draws <- function(fit) {
  chances <- if (!is.null(fit$weights)) split(c(t(fit$weights)), c(fit$strata))
  obstacles <- c(
    "`weights`, which draw the rows with unequal probabilities" =
      any(vapply(chances, function(x) diff(range(x)) > 1e-9 * max(x), NA)),
    "sim = \"permutation\"" = identical(fit$sim, "permutation"),
    "`n.sim` other than the length of the series" = isTRUE(fit$n.sim != fit[["n"]])
  )
  for (obstacle in names(obstacles)[obstacles]) {
    abort(
      "`estimate` was bootstrapped with %s, so its draws do not show its sampling error. %s",
      obstacle, "Bootstrap it again without that."
    )
  }
  fit$t
}

give_numbers <- "Give the estimates as numbers, with their `vcov`."

# stats4's generics serve fits of both of R's kinds of class.
model_arguments <- function(fit, given) {
  estimate <- ask_fit(fit, "coef()", stats4::coef, give_numbers)
  vcov <- given$vcov
  if (is.null(given$draws) && (is.null(vcov) || is.function(vcov))) {
    refuse_missing_covariances(fit, estimate)
    vcov <- ask_fit(fit, "vcov()", c(vcov, stats4::vcov)[[1]], give_numbers)
  }
  sizes <- fitted_sizes(fit, vcov, given$n)
  if (isS4(vcov) || is.object(vcov)) {
    vcov <- as.matrix(vcov)[, , drop = FALSE]
  }
  if (inherits(fit, "fixest") && isTRUE(fit$is_agg)) {
    vcov <- aggregated_vcov(fit, estimate, vcov)
  }
  estimate <- flat_coefficients(with_all_terms(estimate, fit, rownames(vcov)), fit, rownames(vcov))
  c(sizes, list(
    estimate = estimate, vcov = covering(vcov, names(estimate), inherits(fit, "mlm")),
    draws = given$draws, scales = coefficient_scales(fit, estimate)
  ))
}

refuse_missing_covariances <- function(fit, estimate) {
  if (inherits(fit, "svyby") && is.null(attr(fit, "var")) && length(estimate) > 1) {
    abort(paste(
      "`estimate` comes from svyby() without the covariances between its groups. Call svyby()",
      "again with `covmat = TRUE`."
    ))
  }
}

# fixest's sunab() averages each period's coefficients over the cohorts, by their shares of the
# rows, but gives the covariance of the cohorts' own.
aggregated_vcov <- function(fit, estimate, vcov) {
  if (identical(rownames(vcov), names(estimate))) {
    return(vcov)
  }
  own <- stats::coef(fit, agg = FALSE)
  x <- ask_fit(fit, "model.matrix()", stats::model.matrix, give_numbers)[, names(own), drop = FALSE]
  rows <- colSums((x != 0) * if (is.null(fit$weights)) 1 else fit$weights)
  shares <- outer(names(estimate), sub(":cohort::.*", "", names(own)), "==") *
    rep(rows, each = length(estimate))
  shares <- `rownames<-`(shares / rowSums(shares), names(estimate))
  if (!isTRUE(all.equal(drop(shares %*% own), c(estimate)))) {
    abort("`estimate` aggregates its coefficients other than by period. Give the fit as it came.")
  }
  shares %*% vcov[names(own), names(own)] %*% t(shares)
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

# The covariance of the `terms`, with NA for those that it lacks, as it does aliased and fixed ones.
covering <- function(vcov, terms, in_order) {
  if (in_order && identical(nrow(vcov), length(terms))) {
    return(unname(vcov))
  }
  given <- rownames(vcov)
  nested <- all(terms %in% given) || all(given %in% terms)
  if (length(given) == 0 || is.null(terms) || !nested) {
    return(vcov)
  }
  places <- match(make.unique(terms), make.unique(given))
  unname(vcov[places, places, drop = FALSE])
}

# The `observations`, and the `n` independent units behind the covariance: one more than its degrees
# of freedom, where the fit has them.
fitted_sizes <- function(fit, vcov, n) {
  rows <- function(fit) if (isS4(fit)) stats4::nobs(fit) else stats::nobs(fit)
  observations <- if (is.null(n)) {
    ask_fit(fit, "nobs()", rows, "Give the sample size as `n`.")
  } else {
    tryCatch(rows(fit), error = function(e) NULL)
  }
  if (inherits(fit, "glm") && !inherits(fit, "svyglm") && fit$family$family == "binomial") {
    observations <- max(observations, sum(fit$prior.weights))
  }
  field <- function(name) if (is.list(fit)) fit[[name]]
  # As fixest, estimatr, geepack and survey state them.
  units <- c(
    attr(vcov, "df.t") + 1, field("nclusters"),
    if (inherits(fit, "geeglm")) length(fit$geese$clusz),
    if (inherits(fit, "svyglm")) survey::degf(fit$survey.design) + 1,
    if (identical(class(fit)[[1]], "lm")) fit$df.residual + 1
  )
  list(n = c(n, units, observations)[[1]], observations = observations)
}

# The size at which each coefficient would matter as much as the one that matters most. Only beside
# that is its standard error near 0.
coefficient_scales <- function(fit, estimate) {
  x <- tryCatch(quietly(as.matrix(stats::model.matrix(fit))), error = function(e) NULL)
  places <- match(names(estimate), colnames(x))
  sizes <- vapply(places, function(k) if (is.na(k)) NA else max(abs(x[, k])), 0)
  if (is.numeric(estimate)) max(0, abs(estimate) * sizes, na.rm = TRUE) / sizes
}

ask_fit <- function(fit, name, fun, remedy) {
  tryCatch(fun(fit), error = function(e) {
    abort(
      "`estimate` is of class %s, for which %s failed: %s\n%s", backticks(class(fit)[[1]]), name,
      conditionMessage(e), remedy
    )
  })
}

# A matrix of coefficients as a vector, under the names that its covariance matrix has for them.
flat_coefficients <- function(x, fit, wanted) {
  if (!is.matrix(x) || min(dim(x)) == 1) {
    return(drop(x))
  }
  rows <- rownames(x)[row(x)]
  if (inherits(fit, "mlm")) {
    responses <- make.unique(fill_names(colnames(x), "Y", ncol(x)))
    return(stats::setNames(c(x), paste(responses[col(x)], rows, sep = ":")))
  }
  columns <- colnames(x)[col(x)]
  for (names in list(paste(columns, rows, sep = ":"), paste(rows, columns, sep = ":"))) {
    if (all(length(names) == length(x), setequal(names, wanted), !duplicated(names))) {
      return(stats::setNames(c(x), names))
    }
  }
  abort(
    "coef() of `estimate` is %s, whose order in `vcov` is unknown. %s", describe(x), give_numbers
  )
}
