#' An instrument that may not be valid
#'
#' Bounds the coefficients of a linear model whose instrument is only nearly exogenous.
#'
#' With `direct`, the instrument may also enter the outcome's equation, with a coefficient in that
#' range (Conley, Hansen and Rossi). The bounds are the least and the greatest of the two-stage
#' least squares estimates that this allows.
#'
#' With `imperfect`, the one instrument may be correlated with the error. It is so in the same
#' direction as the one endogenous regressor, and no more strongly, both net of the other regressors
#' (Nevo and Rosen). That bounds the coefficients if the instrument and the regressor are negatively
#' correlated. Otherwise the intervals are infinite, though [kms_test()] may reject values within.
#'
#' With neither, the instrument is valid, and the intervals are the usual ones.
#'
#' The estimates are taken to be about normal, which needs a strong first stage. So a first-stage F
#' under 10 is an error. That F allows for the sampling design, such as clusters, and with several
#' endogenous regressors is Sanderson and Windmeijer's. Each coefficient is bounded by itself, and
#' the interval for a `direction` or `target` that mixes them is wider than it need be.
#'
#' @param formula A formula, `y ~ x + w | z + w`, with the instruments after the bar. The exogenous
#'   regressors are on both sides. A dot after the bar stands for the regressors, as in
#'   `y ~ x + w | . - x + z`.
#' @param data A data frame, or a design of the survey package. The model keeps none of its rows.
#'   Rows with missing values are left out, and the fit counts them.
#' @param direct Two numbers: the least and the greatest direct effect of the instrument on the
#'   outcome. With several instruments, a matrix with such a row for each, in order or by name.
#' @param imperfect Logical: make Nevo and Rosen's assumption?
#' @return A model whose parameters are the coefficients, for [kms_ci()] and its relatives.
#' @family ready-made bounds
#' @references
#' Conley, T. G., Hansen, C. B. and Rossi, P. E. (2012). Plausibly exogenous. *Review of Economics
#' and Statistics*, 94(1), 260-272.
#'
#' Nevo, A. and Rosen, A. M. (2012). Identification with imperfect instruments. *Review of Economics
#' and Statistics*, 94(3), 659-671.
#' @examples
#' set.seed(1)
#' people <- data.frame(near = rbinom(2000, 1, 0.5), ability = rnorm(2000))
#' people$school <- 12 + people$near + people$ability + rnorm(2000)
#' people$wage <- 0.1 * people$school + 0.2 * people$ability + rnorm(2000, sd = 0.3)
#'
#' # Living near a college may itself raise the log wage, by up to 0.02.
#' model <- kms_iv(wage ~ school | near, people, direct = c(0, 0.02))
#' kms_ci(model, people, "school", seed = 1)
#' @export
kms_iv <- function(formula, data, direct = NULL, imperfect = FALSE) {
  check_supplied(formula = missing(formula), data = missing(data))
  data <- table_of(data)
  if (!inherits(formula, "formula") || length(formula) != 3 || !game_has_bar(formula[[3]])) {
    abort("`formula` must be a formula like `y ~ x + w | z + w`, not %s.", describe(formula))
  }
  side <- function(k) replace(formula, 3, list(formula[[3]][[k]]))
  regression <- kept_formula(side(2), "formula", "y ~ x", data)
  # As in ivreg(), a dot among the instruments stands for the regressors, unless those have one too.
  instruments <- side(3)
  if (!"." %in% all.vars(side(2))) {
    instruments[[3]] <- stats::update(regression, instruments[-2])[[3]]
  }
  formulas <- list(
    formula = regression, instruments = kept_formula(instruments, "formula", "y ~ x", data)
  )
  build <- function(assumptions, paper, ...) {
    try_on(new_ready("iv", NULL, assumptions, paper, formulas = formulas, ...), iv_model, data)
  }
  if (!check_flag(imperfect, "imperfect")) {
    if (is.null(direct)) {
      return(build("The instruments are taken to be valid.", NULL))
    }
    assumptions <- "Each instrument's direct effect on the outcome is taken to lie within `direct`."
    return(build(assumptions, "Conley, Hansen and Rossi (2012)", direct = check_direct(direct)))
  }
  if (!is.null(direct)) {
    abort("`direct` and `imperfect` are different assumptions. Give one of them.")
  }
  assumptions <- paste(
    "The instrument is taken to be correlated with the error in the same direction as the",
    "regressor, and no more strongly."
  )
  kms_union(
    lapply(c(1, -1), function(sign) build(assumptions, "Nevo and Rosen (2012)", sign = sign))
  )
}

check_direct <- function(direct) {
  x <- if (is.null(dim(direct))) rbind(direct, deparse.level = 0) else as.matrix(direct)
  if (!is_finite_numbers(x) || ncol(x) != 2 || any(x[, 1] > x[, 2])) {
    abort(
      "`direct` must be the least and the greatest direct effect, like c(0, 0.1), not %s.",
      describe(direct)
    )
  }
  x
}

# The usual rule of thumb, below which two-stage least squares is far from normal.
weakest_first_stage <- 10

iv_model <- function(ready, frames, sample) {
  y <- numeric_outcome(frames$formula)
  x <- regressors(frames$formula, sample, "regressors")
  z <- regressors(frames$instruments, sample, "instruments")
  # An interaction is named in the order in which its side of the formula meets the variables.
  sorted <- function(m) lapply(strsplit(colnames(m), ":", fixed = TRUE), sort)
  shared <- match(sorted(z), sorted(x))
  colnames(z)[!is.na(shared)] <- colnames(x)[stats::na.omit(shared)]
  endogenous <- setdiff(colnames(x), colnames(z))
  excluded <- setdiff(colnames(z), colnames(x))
  single <- length(endogenous) == 1 && length(excluded) == 1
  if (length(endogenous) == 0 || length(excluded) < length(endogenous) ||
    (!is.null(ready$sign) && !single)) {
    abort(
      "`formula` has %s and %s, but needs %s. Put the exogenous regressors on both sides of `|`.",
      count_of(length(endogenous), "endogenous regressor"),
      count_of(length(excluded), "excluded instrument"),
      if (is.null(ready$sign)) "an instrument for each regressor" else "one of each for `imperfect`"
    )
  }
  first <- coefficient_weights(z, sample)
  fitted <- z %*% (crossprod(first, sample$weights * x) / sum(sample$weights))
  weights <- coefficient_weights(`colnames<-`(fitted, colnames(x)), sample)
  parts <- if (is.null(ready$sign)) {
    direct <- direct_effects(ready$direct, excluded)
    plausibly_exogenous(direct, y, x, z[, excluded, drop = FALSE], weights, sample)
  } else {
    imperfect_instrument(ready$sign, y, x, z[, excluded], endogenous, weights, sample)
  }
  parts$first_stages <- lapply(stats::setNames(nm = endogenous), function(name) {
    own <- colnames(x) == name
    # The instruments must move each regressor apart from the others (Sanderson and Windmeijer).
    root <- sqrt(sample$weights)
    others <- qr.coef(qr(root * fitted[, !own, drop = FALSE]), root * x[, own])
    apart <- drop(x[, own] - x[, !own, drop = FALSE] %*% others)
    rows <- vapply(match(excluded, colnames(z)), coefficient_rows, apart, apart, z, first, sample)
    list(rows = rows, freedom = length(excluded) - length(endogenous) + 1)
  })
  parts
}

plausibly_exogenous <- function(direct, y, x, z, weights, sample) {
  # Each estimate falls by so much for each unit of a direct effect.
  fall <- crossprod(weights, sample$weights * z)
  bound <- function(side) {
    by_coefficient(x, function(k) {
      effects <- ifelse(fall[k, ] > 0, direct[, 3 - side], direct[, side])
      coefficient_rows(k, drop(y - z %*% effects), x, weights, sample)
    })
  }
  between_rows(colnames(x), bound(1), bound(2))
}

direct_effects <- function(direct, excluded) {
  if (is.null(direct)) {
    return(matrix(0, length(excluded), 2))
  }
  if (nrow(direct) != length(excluded)) {
    abort(
      "`direct` has %s, but needs one for each of %s.", count_of(nrow(direct), "row"),
      backticks(excluded)
    )
  }
  direct[by_name(rownames(direct), "direct", excluded), , drop = FALSE]
}

# `stage` has `rows` for the instruments' coefficients, and their F's degrees of `freedom`. The
# `job` knows the sampling design.
refuse_weak_instruments <- function(regressor, stage, sample, job) {
  job$columns <- stage$rows
  covariance <- run_job("covariance", job)$covariance
  t <- weighted_means(stage$rows, sample) / sqrt(diag(covariance))
  # With fewer clusters than instruments the covariance is singular, and some add nothing.
  wald <- if (all(is.finite(t))) sum(t * qr.coef(qr(stats::cov2cor(covariance)), t), na.rm = TRUE)
  if (isTRUE(wald / stage$freedom < weakest_first_stage)) {
    doubt("weak instruments", regressor = regressor, strength = signif(wald / stage$freedom, 2))
  }
}

# Given the `sign` of the regressor's correlation with the error, both the instrument and a mix of
# it with the regressor have that sign too. Each of them bounds every coefficient on one side.
imperfect_instrument <- function(sign, y, x, z, endogenous, weights, sample) {
  own <- colnames(x) == endogenous
  net <- residuals_on(x[, !own, drop = FALSE], cbind(x[, own], z), sample$weights)
  spread <- sqrt(weighted_means(net^2, sample))
  mix <- drop(net %*% (c(1, -1) / spread))
  # How the coefficients move with that of the regressor.
  along <- replace(rep(1, ncol(x)), !own, -qr.coef(
    qr(sqrt(sample$weights) * x[, !own, drop = FALSE]), sqrt(sample$weights) * x[, own]
  ))
  instruments <- replace(x, col(x) == which(own), mix)
  mixed <- instruments %*% solve(crossprod(x, sample$weights * instruments), tol = 0)
  mixed <- mixed * sum(sample$weights)
  residuals <- drop(y - x %*% weighted_means(mixed * y, sample))
  # The two standard deviations in the mix are estimates too.
  moves <- weighted_means(net * residuals, sample) * c(-1, 1) / (2 * spread)
  noise <- drop((sweep(net^2, 2, spread^2, "/") - 1) %*% moves) /
    stats::weighted.mean(mix * net[, 1], sample$weights)
  rows <- cbind(
    by_coefficient(x, function(k) coefficient_rows(k, y, x, weights, sample)),
    by_coefficient(x, function(k) coefficient_rows(k, y, x, mixed, sample) + along[[k]] * noise)
  )
  upper <- sign * c(outer(along, c(sum(sample$weights * net[, 1] * net[, 2]), 1))) >= 0
  between_rows(colnames(x), rows[, !upper, drop = FALSE], rows[, upper, drop = FALSE])
}
