sampling_version <- 1L

#' State how the rows were sampled
#'
#' By default each row of the data is an independent draw. When it is not, the intervals can be far
#' too short, or too long. Describe the design here, and give the result to [kms_ci()] or any of its
#' relatives as `sampling`. Each argument but `blocks` is a one-sided formula that names columns of
#' the data, or those columns themselves.
#'
#' `weights` and `counts` go with every design, and one-way clusters with `strata` or `blocks`.
#' `kappa` and `rho` refer to the number of independent observations. That is the number of clusters
#' (for two-way clusters, the smaller number), of individuals in `dyads`, or of blocks, or the sum
#' of the `counts`.
#'
#' @section Surveys:
#' A design from `survey::svydesign()` or `survey::svrepdesign()` can be given as the data, with no
#' `sampling`. Its clusters, strata, weights and finite-population correction are used, or its
#' replicate weights. The closures get its variables. A stratum with one cluster is treated as the
#' option `survey.lonely.psu` says. A design that is calibrated must be given with replicate
#' weights. So must one with a correction at several stages, and there they must be of the type
#' `"mrbbootstrap"`. State one with unequal probabilities as if it were drawn with replacement.
#'
#' @section Estimates inside the model:
#' An `f` that returns estimates, and a `first_stage`, are called on resamples of the rows. That
#' cannot be done with `counts` or with replicate weights. With `blocks` the resampled rows are no
#' longer a series, so put any lags in the data. With two-way clusters and dyads such a model's
#' intervals can be up to 1.7 times too wide if there are over 20,000 pairs, or if the first stage
#' comes from another sample.
#'
#' @param cluster Each row's cluster. Two variables, as in `~ firm + year`, are two-way clusters:
#'   rows may be dependent if they share either.
#' @param strata Each row's stratum. Rows, or clusters, were sampled within each, and their number
#'   there was fixed.
#' @param weights Each row's sampling weight. Their scale does not matter.
#' @param counts A whole number for each row: how many observations it stands for, as in a table of
#'   cells. The result is as if each row were repeated that often, within its cluster, pair or date.
#' @param dyads Two variables, as in `~ from + to`, that name the individuals of whom each row is a
#'   pair. Rows may be dependent if they share an individual, on either side.
#' @param blocks For rows in the order of time: a whole number of successive rows to resample
#'   together, or `"auto"` to choose it from the moments' serial correlation. For a panel, also give
#'   the date as `cluster`; the blocks are then of dates. Those must be of a date's class, numbers,
#'   an ordered factor, or text such as `"2020-01"`, `"1/31/2020"` or `"2020 Q1"`. Resamples are
#'   studentized unless `studentize` is `FALSE`, since a standard error from few blocks is noisy.
#'   Even so, 95% intervals covered as little as 82% of the time in simulated series that were
#'   persistent and only a few hundred rows long.
#' @param ... Must be empty.
#' @return An object of class `kms_sampling`: a list of the arguments.
#' @seealso `vignette("samples")` works a time series and two models of estimates.
#' @examples
#' model <- kms_model(
#'   function(data) cbind(data$y), function(theta) -theta,
#'   equalities = 1, lower = c(mean = 0), upper = 2000
#' )
#'
#' # The Nile's flow is persistent.
#' kms_ci(model, data.frame(y = c(Nile)), sampling = kms_sampling(blocks = 3), seed = 1)
#'
#' # A table of 2,201 people in 32 cells.
#' cells <- transform(as.data.frame(Titanic), y = Survived == "Yes")
#' kms_ci(model, cells, sampling = kms_sampling(counts = ~Freq), seed = 1)
#' @export
kms_sampling <- function(cluster = NULL, strata = NULL, weights = NULL, counts = NULL, dyads = NULL,
                         blocks = NULL, ...) {
  check_no_dots("kms_sampling", ...)
  if (!is.null(blocks) && !identical(blocks, "auto")) {
    wanted <- "a whole number of rows that is at least 1, or \"auto\""
    blocks <- check_number(blocks, "blocks", wanted, function(x) x >= 1 && x %% 1 %in% 0)
  }
  given <- Filter(Negate(is.null), list(
    cluster = cluster, strata = strata, weights = weights, counts = counts, dyads = dyads,
    blocks = blocks
  ))
  given <- lapply(given, column_formula)
  refuse_clashes(structure(c(list(version = sampling_version), given), class = "kms_sampling"))
}

refuse_clashes <- function(sampling) {
  two_way <- length(variables_in(sampling$cluster)) > 1
  kinds <- c(
    "two-way `cluster`" = two_way, "`strata`" = !is.null(sampling$strata),
    "`dyads`" = !is.null(sampling$dyads), "`blocks`" = !is.null(sampling$blocks),
    "`cluster`" = !is.null(sampling$dyads) && !is.null(sampling$cluster) && !two_way
  )
  if (sum(kinds) > 1) {
    abort(
      paste(
        "%s cannot be combined. Keep the one that says which rows are dependent; leaving out",
        "`strata` only widens the intervals."
      ), paste(names(kinds)[kinds], collapse = " and ")
    )
  }
  sampling
}

# The terms of a sum in a formula, each as a formula, or the columns of a table.
variables_in <- function(x) {
  if (inherits(x, "formula") && length(x) == 2 && identical(as.list(x[[2]])[[1]], quote(`+`))) {
    terms <- lapply(as.list(x[[2]])[-1], function(term) replace(x, 2, list(term)))
    do.call(c, lapply(terms, variables_in))
  } else if (is.matrix(x) || (is.list(x) && !inherits(x, "POSIXlt"))) {
    unname(as.list(if (is.matrix(x)) as.data.frame(x) else x))
  } else {
    list(x)
  }
}

# The design that `sampling` states together with the older arguments, which are cases of it.
check_sampling <- function(sampling, cluster, weights) {
  if (is.null(sampling)) {
    sampling <- kms_sampling()
  }
  if (!inherits(sampling, "kms_sampling")) {
    abort("`sampling` must come from kms_sampling(), not be %s.", describe(sampling))
  }
  check_version(sampling, "sampling", sampling_version)
  if (length(variables_in(cluster)) == 2) {
    abort(
      paste(
        "`cluster` must be one variable, not %s. For two-way clusters, give it to kms_sampling():",
        "sampling = kms_sampling(cluster = ~ firm + year)."
      ), describe(cluster)
    )
  }
  older <- Filter(Negate(is.null), list(cluster = cluster, weights = weights))
  for (name in intersect(names(older), names(sampling))) {
    abort("`%s` is given both by itself and in `sampling`. Give it once.", name)
  }
  sampling[names(older)] <- older
  refuse_clashes(sampling)
}

# "open" if the user has said nothing of how the rows depend on each other, "none" if the user has
# said that they do not, and otherwise "stated".
stated_dependence <- function(sampling, cluster, resamples) {
  if (!is.null(cluster) || !is.null(resamples) || length(stated_arguments(sampling)) > 0) {
    "stated"
  } else if (is.null(sampling)) {
    "open"
  } else {
    "none"
  }
}

stated_arguments <- function(sampling) {
  setdiff(names(sampling), "version")
}

#' @export
print.kms_sampling <- function(x, ...) {
  stated <- unclass(x)[stated_arguments(check_version(x, "x", sampling_version))]
  parts <- sprintf("%s = %s", names(stated), vapply(stated, describe, ""))
  say(paste("Sampling:", if (length(parts) == 0) "independent rows" else toString(parts)))
  invisible(x)
}
