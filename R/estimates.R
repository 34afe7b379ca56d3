estimates_version <- 2L

# Checking and factoring a covariance matrix take time cubic in its size, and minutes beyond this.
largest_vcov <- 2000

#' Estimates in place of data
#'
#' Stands in for `data` when you have estimates and not rows: a fitted model, a bootstrap, or
#' figures from a published table. A run then costs the same whatever the sample's size.
#'
#' The model's `moments(theta, data)` gets the named vector of estimates as `data`, and returns a
#' number for each moment. Their sampling error is found by the delta method at each `theta`. If
#' each moment is one estimate plus a function of `theta`, give only that function, as `g`: that is
#' faster, and the linear tests need it.
#'
#' `vcov`, `draws` and `sd` are matched to `estimate` by name where both have the same names, and
#' otherwise by position. Names that contradict the positions are an error.
#'
#' An estimate that is missing, or whose sampling error is unknown, keeps its place, and is an error
#' only if the model uses it. Aliased and fixed coefficients are such, and so is a variance that is
#' negative or mere rounding. Draws that failed are left out, if they are at most 2% of all.
#'
#' @param estimate A numeric vector of J estimates, whose names name the moments of a model with
#'   `g`. Or a result of `boot::boot()`, or any model with [coef()], [vcov()] and [nobs()] methods,
#'   which then supplies the arguments that you leave out.
#' @param n A number: the sample size behind them. With clusters, give their number. A fit's own
#'   degrees of freedom are used where it has them, but sandwich's covariances do not tell theirs.
#' @param vcov The J x J covariance matrix of `estimate`, or a function that computes it from the
#'   fitted model, such as `sandwich::vcovHC`. Normal draws are made from it. It may be singular. J
#'   is at most 2,000.
#' @param draws A B x J numeric matrix of bootstrap estimates, in place of `vcov`. They must
#'   scatter around `estimate`: not be centred at 0, or rescaled.
#' @param sd A numeric vector of J standard deviations on the scale of one observation, so about
#'   `sqrt(n)` standard errors. The default comes from `vcov` or `draws`.
#' @param ... Must be empty.
#' @return An object of class `kms_estimates`.
#' @examples
#' # The true effect lies between two estimated bounds.
#' bounds <- kms_estimates(
#'   c(low = 0.2, high = -0.5), n = 900,
#'   vcov = rbind(c(0.0025, -0.001), c(-0.001, 0.0036))
#' )
#' model <- kms_model(g = function(theta) c(-theta, theta), lower = c(effect = -2), upper = 2)
#' kms_ci(model, bounds, seed = 1)
#'
#' # The speed at which a fitted line reaches a stopping distance of 60 feet.
#' reaches <- kms_model(
#'   moments = function(theta, data) data[["(Intercept)"]] + data[["speed"]] * theta - 60,
#'   equalities = 1, lower = c(speed = 0), upper = 50
#' )
#' kms_ci(reaches, kms_estimates(lm(dist ~ speed, cars)), seed = 1)
#' @export
kms_estimates <- function(estimate, n, vcov = NULL, draws = NULL, sd = NULL, ...) {
  check_no_dots("kms_estimates", ...)
  check_supplied(estimate = missing(estimate))
  if (is_fitted(estimate, !is.null(vcov) || !is.null(draws))) {
    given <- list(n = if (!missing(n)) n, vcov = vcov, draws = draws)
    return(do.call(new_estimates, c(fitted_arguments(estimate, given), list(sd = sd))))
  }
  check_supplied(n = missing(n))
  new_estimates(estimate, n, vcov, draws, sd)
}

new_estimates <- function(estimate, n, vcov = NULL, draws = NULL, sd = NULL, observations = NULL,
                          scales = NULL) {
  estimate <- plain_numbers(estimate)
  if (!is.numeric(estimate) || !any(is.finite(estimate))) {
    abort("`estimate` must be finite numbers, not %s.", describe(estimate))
  }
  estimate <- stats::setNames(as.double(estimate), names(drop(estimate)))
  wanted <- sprintf("a sample size of at least %d", fewest_rows)
  n <- check_number(plain_numbers(n), "n", wanted, function(n) is.finite(n) && n >= fewest_rows)
  if (is.null(vcov) == is.null(draws)) {
    abort("Give exactly one of `vcov` and `draws`, to say how uncertain `estimate` is.")
  }
  x <- if (is.null(draws)) check_vcov(vcov, estimate, scales) else check_draws(draws, estimate)
  if (!is.null(sd)) {
    sd <- check_sd(sd, length(estimate), "be")[
      estimate_order(list(names(drop(sd))), "sd", names(estimate), length(estimate))[[1]]
    ]
    refuse_standard_errors(sd, if (is.null(draws)) sqrt(diag(x$vcov)) else draw_spread(x$draws), n)
  }
  structure(
    list(
      version = estimates_version, estimate = x$estimate, n = n, vcov = x$vcov, draws = x$draws,
      sd = sd, unusable = if (!all(is.na(x$unusable))) x$unusable, observations = observations
    ),
    class = "kms_estimates"
  )
}

# A matrix with a column for each estimate. Its shape is checked before it is copied.
check_columns <- function(x, name, count) {
  given <- x
  if (is.data.frame(x)) {
    x <- list2DF(lapply(x, plain_numbers))
  }
  tabular <- is.numeric(x) || is.data.frame(x) || isS4(x)
  x <- if (tabular && NCOL(x) == count) as.matrix(plain_numbers(x))
  if (!is.numeric(x) || nrow(x) == 0) {
    abort(
      "`%s` must be a numeric matrix with %s, one for each estimate, not %s.%s",
      name, count_of(count, "column"), describe(given),
      if (name == "draws" && identical(nrow(given), count)) " Transpose it with t()." else ""
    )
  }
  x
}

# For each set of names in `margins`, the order that puts it in the order of the `wanted` names.
# A margin whose names tell nothing follows another, as a matrix's rows follow its columns.
estimate_order <- function(margins, name, wanted, count) {
  orders <- lapply(margins, order_by_name, name, wanted)
  known <- Filter(Negate(is.null), orders)
  told <- unique(unlist(margins))
  # Names such as V1 and X2 are R's own, and say nothing.
  if (length(known) == 0 && !is.null(wanted) && !all(grepl("^[VX]?[0-9]*$", told))) {
    inform(
      "kms_unmatched_names", "`%s` (%s) is matched to `estimate` (%s) by position, not by name.",
      name, backticks(told), backticks(wanted)
    )
  }
  fallback <- c(known, list(seq_len(count)))[[1]]
  lapply(orders, function(order) if (is.null(order)) fallback else order)
}

# NULL where the names leave the order open.
order_by_name <- function(given, name, wanted) {
  if (min(length(given), length(wanted)) == 0) {
    return(NULL)
  }
  given <- as_utf8(given)
  wanted <- as_utf8(wanted)
  if (identical(given, wanted)) {
    return(seq_along(given))
  }
  # A trip through read.csv() or another program changes punctuation and case.
  for (key in list(identity, make.names, function(x) make.names(label_key(x)))) {
    order <- match(key(wanted), key(given))
    if (setequal(order, seq_along(given))) {
      return(order)
    }
  }
  refuse_moved_names(given, name, wanted)
}

refuse_moved_names <- function(given, name, wanted) {
  keys <- label_key(given)
  moved <- nzchar(keys) & keys %in% label_key(wanted) & keys != label_key(wanted)
  for (k in which(moved)) {
    abort(
      paste(
        "The names of `%s` (%s) only partly match those of `estimate` (%s), and `%s` is in another",
        "place. Give both the same names, or put them in one order and use unname()."
      ), name, backticks(given), backticks(wanted), given[[k]]
    )
  }
  NULL
}

check_vcov <- function(vcov, estimate, scales) {
  count <- length(estimate)
  if (count > largest_vcov) {
    abort(
      "`vcov` can serve at most %s, not %d. Give `draws` in its place, or coarsen the moments.",
      count_of(largest_vcov, "estimate"), count
    )
  }
  if (NCOL(vcov) == count && NROW(vcov) != count && length(dim(vcov)) == 2) {
    abort("`vcov` must be square, not %s. Bootstrap estimates go in `draws`.", describe(vcov))
  }
  x <- check_columns(vcov, "vcov", count)
  rows <- if (!is.data.frame(vcov) || .row_names_info(vcov) > 0) rownames(vcov)
  wanted <- names(estimate)
  if (is.null(wanted) && setequal(rows, colnames(x))) {
    wanted <- colnames(x)
  }
  order <- estimate_order(list(rows, colnames(x)), "vcov", wanted, count)
  screened <- screen_vcov(estimate, unname(x[order[[1]], order[[2]], drop = FALSE]), scales)
  check_semidefinite(screened$vcov)
  if (!anyNA(screened$unusable)) refuse_unusable(screened)
  screened
}

check_semidefinite <- function(x) {
  if (!all(is.finite(x))) {
    abort(
      "`vcov` has missing or infinite values in rows %s. Correct or remove them.",
      enumerate(which(rowSums(!is.finite(x)) > 0))
    )
  }
  scale <- sqrt(diag(x))
  scale[scale == 0] <- max(scale, .Machine$double.xmin^0.25)
  correlation <- x / outer(scale, scale)
  rounding <- 1e-6 # lets a singular matrix be typed to seven digits
  if (max(abs(correlation - t(correlation))) > rounding) {
    abort("`vcov` is not symmetric. It must be the covariance matrix of `estimate`.")
  }
  shifted <- correlation + diag(rounding * nrow(x), nrow(x))
  if (is.null(tryCatch(chol(shifted), error = function(e) NULL))) {
    abort(
      paste(
        "`vcov` is not positive semidefinite: scaled, it has the eigenvalue %.3g. Check its",
        "entries; with two-way clusters, use sandwich::vcovCL(fix = TRUE)."
      ),
      min(eigen(correlation, symmetric = TRUE, only.values = TRUE)$values)
    )
  }
}

check_draws <- function(draws, estimate) {
  if (NROW(draws) > size_limits$draws) {
    abort(
      "`draws` has %s, and the limit is %.0f. Use the first of them.",
      count_of(NROW(draws), "row"), size_limits$draws
    )
  }
  x <- check_columns(draws, "draws", length(estimate))
  if (nrow(x) == ncol(x) && nrow(x) > 1 && isSymmetric(unname(x))) {
    abort("`draws` is a symmetric matrix. A covariance matrix goes in `vcov`.")
  }
  order <- estimate_order(list(colnames(x)), "draws", names(estimate), length(estimate))[[1]]
  screened <- screen_draws(estimate, x[, order, drop = FALSE])
  if (!anyNA(screened$unusable)) refuse_unusable(screened)
  check_draw_centres(screened$draws, replace(estimate, !is.finite(estimate), 0))
  screened
}

draw_spread <- function(draws) {
  # Scaled first, as the squares of very small or very large estimates leave the range of doubles.
  apply(draws, 2, function(x) if (any(x != 0)) max(abs(x)) * stats::sd(x / max(abs(x))) else 0)
}

# An honest bootstrap can be biased by a few standard errors, as that of a maximum or of a sum of
# squares is. So a gap below `far` is refused only where a known slip explains it closely.
check_draw_centres <- function(draws, estimate) {
  far <- 6
  rounding <- 1e-6 # of an estimate that has no sampling error
  spread <- pmax(draw_spread(draws), rounding * abs(estimate), .Machine$double.xmin)
  gap <- function(centre) abs(colMeans(draws) - centre) / spread
  close <- max(4 / sqrt(nrow(draws)), 0.1) # the noise of the draws' mean, or a small bias
  bias <- gap(estimate)
  outside <- colSums(draws >= rep(estimate, each = nrow(draws))) %in% c(0, nrow(draws))
  slips <- list(
    "They seem to be centred at 0; add `estimate` to each row." =
      all(gap(0) < close) & bias > close + 0.5,
    "They seem to have the opposite sign; change it." = gap(-estimate) < close & bias > close + 2,
    "Check the order and the units of the columns, and that each row is one draw." =
      outside & bias > far
  )
  for (remedy in names(Filter(function(slip) any(slip, na.rm = TRUE), slips))) {
    j <- which.max(bias * slips[[remedy]])
    abort(
      paste(
        "`draws` must scatter around `estimate`, but for `%s` their mean is %.4g, which is %.3g",
        "standard errors from the estimate %.4g. %s If the bias is real, recentre them yourself."
      ),
      fill_names(names(estimate), "moment", length(estimate))[[j]], mean(draws[, j]), bias[[j]],
      estimate[[j]], remedy
    )
  }
}

# Too small an `sd` makes every moment look slack, and selection then drops those that bind.
refuse_standard_errors <- function(sd, errors, n) {
  alike <- 0.1 # published standard errors have two or three digits
  varying <- which(errors > 0)
  if (length(varying) > 0 && all(abs(sd / errors - 1)[varying] < alike)) {
    abort(
      paste(
        "`sd` equals the standard errors, but must be on the scale of one observation. Multiply it",
        "by sqrt(n), which is %s, or leave it out."
      ), number_text(sqrt(n), 4), class = "kms_sd_scale"
    )
  }
}

check_sd <- function(sd, count, verb) {
  if (!is_finite_numbers(sd) || length(sd) != count || any(sd < 0)) {
    abort(
      "`sd` must %s %s, finite and not negative, one for each moment; not %s.",
      verb, count_of(count, "number"), describe(sd)
    )
  }
  as.double(sd)
}

#' @export
print.kms_estimates <- function(x, ...) {
  source <- if (is.null(x$draws)) "a covariance matrix" else count_of(nrow(x$draws), "draw")
  size <- count_of(c(x$observations, x$n)[[1]], "observation")
  cat(sprintf("Estimates from %s, with %s\n\n", toString(c(size, freedom_phrase(x))), source))
  print(x$estimate, ...)
  invisible(x)
}

# Said where clusters, or many coefficients, leave far fewer than there are observations.
freedom_phrase <- function(estimates) {
  if (isTRUE(estimates$n < estimates$observations / 2)) {
    count_of(floor(estimates$n) - 1, "degree of freedom", "degrees of freedom")
  }
}
