#' Use a fit in other code
#'
#' Takes the intervals, and the facts of the run, out of a result of [kms_ci()].
#'
#' An interval is found for one level, and cannot be rescaled to another as a normal one can. So
#' asking for another `level` is an error, which shows the `update()` call that computes it.
#'
#' @section Tables:
#' [kms_table()] makes a table that keeps every caveat. With modelsummary, ask for the intervals and
#' give the fits' level, since it assumes 0.95:
#' `modelsummary(fits, statistic = "conf.int", conf_level = 0.9)`. It takes one level, so use
#' [kms_table()] for fits of several. modelsummary rounds to the nearest digit, and shows a caveat
#' only if you ask, as with
#' `statistic = c("conf.int", "{status.low}, {status.high}")`.
#'
#' @section The fields of a fit:
#' A fit is a list of plain R data. One that is saved opens in later releases, without Java.
#' \describe{
#'   \item{`intervals`, `estimated_set`}{Matrices with a row for each term, and the columns `lower`
#'     and `upper`. The set is `NULL` if it was not estimated.}
#'   \item{`misfit`}{The least, over `theta`, of the largest studentised violation: 0 when some
#'     point satisfies every sample moment, and `NA` without an estimated set.}
#'   \item{`endpoints`, `theta`, `h`, `near_misses`}{See [kms_ci()].}
#'   \item{`as_critical_value`, `flat`, `steep`}{For each row of `endpoints`: the Andrews-Soares
#'     critical value at its point (`NA` for `"bcs"`), whether the target's gradient vanishes there,
#'     and whether the target has a pole there.}
#'   \item{`history`}{A data frame of evaluated points: `term`, `side`, `evaluation`, `value`,
#'     `critical_value`, `max_violation`, `feasible`, and the matrix `theta`. It has every point
#'     that improved an end, and a sample of the others among each end's first 4,000. Beyond
#'     those, `evaluation` gives only the order of the points.}
#'   \item{`moments`}{A data frame of each moment's `name`, and whether it is an `equality` or was
#'     `dropped`. A game's also has the `meaning` of a violation, in words.}
#'   \item{`undefined`}{`NULL`, or how often and where the model was not finite.}
#'   \item{`n`, `clusters`, `B`, `failed_resamples`}{Counts. `clusters` is `NULL` without them, and
#'     `B` leaves out the resamples that failed.}
#'   \item{`level`, `method`, `side`, `gms`, `kappa`, `rho`, `boundary`, `algorithm`, `lower`,
#'     `upper`}{The settings as used.}
#'   \item{`doubts`}{The doubts about the sample and the ends' moments, named by class.}
#'   \item{`sampling`}{`NULL`, or a phrase that describes a design from [kms_sampling()].}
#'   \item{`weighted`, `first_stage`, `cells`}{Whether there were weights; and `NULL`, or the first
#'     stage's estimate and the counts of the instruments' cells that were used and left out.}
#'   \item{`steps`}{`NULL` for smooth moments. Otherwise a list: the names of the `moments` with
#'     steps, each parameter's `bandwidth`, and whether the `gradient` was `"used"`, `"ignored"` or
#'     `"none"`.}
#'   \item{`step_targets`, `remarks`}{The names of the targets that have steps; and sentences on how
#'     targets and a game's simulation were treated, which `print()` shows.}
#'   \item{`remedies`, `short`}{What the engine did after its first search: any of
#'     `"searched_as_steps"`, `"went_on"`, `"added_draws"` and `"widened_box"`. And for each row of
#'     `endpoints`, whether the end may still be short after that.}
#'   \item{`box`, `assumed`}{The finite `lower` and `upper` that were searched; and the bounds and
#'     rows of `A` that are assumptions, in words.}
#'   \item{`call`, `seconds`, `version`}{The call, its elapsed time, and the version of this list.}
#' }
#'
#' @param object,x A result of [kms_ci()].
#' @param parm Terms of the fit, by name or position. The default is all of them.
#' @param level,conf.level A number: the fit's own level.
#' @param conf.int Logical, for table packages. The intervals are always given; `FALSE` only lets
#'   `conf.level` be anything.
#' @param row.names,optional As in [as.data.frame()].
#' @param evaluate Logical: run the changed call, or only return it?
#' @param ... For `update()`, named arguments of [kms_ci()] to change; `NULL` restores a default.
#'   Must be empty for `confint()`, and is ignored by the others.
#' @return
#' * `confint()`: a matrix with a row for each term. Its columns are named as by
#'   [stats::confint()]: `2.5 %` and `97.5 %`, or `5 %` and `100 %` for a lower bound alone. An
#'   empty interval is `NA`.
#' * `as.data.frame()`: a data frame of `term`, `conf.low` and `conf.high`.
#' * `tidy()`: the same, with these further columns.
#'   * `set.low`, `set.high`: the estimated identified set, or `NA` if it was not estimated.
#'   * `estimate`: the midpoint of that set, and `NA` if the interval is empty. Table packages need
#'     this column. Unless the term is point identified it does not estimate the true value, which
#'     may lie anywhere in the set. `std.error` is always `NA`.
#'   * `status.low`, `status.high`: each end's status, as in [kms_ci()], or `"open"` for the end
#'     that a one-sided bound leaves.
#'   * `doubts.low`, `doubts.high`: the classes of the doubts that concern that end or the whole
#'     fit, joined by commas, and `""` if there are none.
#'   * `mc.error.low`, `mc.error.high`: each end's standard deviation over seeds, where it is known.
#' * `glance()`: a data frame with one row: `method`, `level`, `side`, `nobs`, `clusters`, `B`,
#'   `parameters`, `inequalities`, `equalities`, `dropped`, `misfit`, `evaluations`, `converged`
#'   (did every end?), `doubts` (how many `print()` shows) and `seconds`.
#' * `nobs()`: the number of observations, without those of weight 0.
#' * `update()`: a new fit. The model and the data are looked up by name, as for [lm()]. A fit
#'   holds no rows, so after [do.call()] you must give `data` again.
#' @seealso [kms_table()], [summary.kms_ci()], [plot.kms_ci()]
#' @examples
#' model <- kms_model(
#'   f = function(data) cbind(data$Sepal.Width, -data$Sepal.Length),
#'   g = function(theta) c(-theta, theta),
#'   lower = c(size = 0), upper = 10
#' )
#' fit <- kms_ci(model, iris, seed = 1)
#' confint(fit)
#' confint(update(fit, level = 0.9))
#' tidy(fit)
#' glance(fit)
#' nobs(fit)
#' @name kms_fit
NULL

#' @rdname kms_fit
#' @export
confint.kms_ci <- function(object, parm = NULL, level = object$level, ...) {
  check_no_dots("confint", ...)
  check_fit(object, "object")
  check_same_level(level, "level", object, substitute(object))
  alpha <- 1 - object$level
  shares <- switch(object$side,
    two.sided = c(alpha / 2, 1 - alpha / 2),
    lower = c(alpha, 1),
    upper = c(0, 1 - alpha)
  )
  intervals <- object$intervals[pick_terms(parm, object), , drop = FALSE]
  percents <- vapply(100 * shares, format, "", scientific = FALSE, digits = 10)
  colnames(intervals) <- paste(percents, "%")
  intervals
}

pick_terms <- function(parm, fit) {
  terms <- rownames(fit$intervals)
  if (is.null(parm)) terms else terms[check_positions(parm, "parm", terms, "term")]
}

is_same_level <- function(level, fit) {
  isTRUE(all.equal(level, fit$level, check.attributes = FALSE))
}

check_same_level <- function(level, name, fit, written) {
  check_number(level, name, "a number between 0 and 1, such as 0.95", function(x) x > 0 && x < 1)
  if (!is_same_level(level, fit)) {
    abort(
      "`%s` is %s, but these intervals were found for %s. Search again: update(%s, level = %s)",
      name, number_text(level), number_text(fit$level),
      if (is.name(written)) deparse(written, backtick = TRUE) else "fit", number_text(level)
    )
  }
}

#' @rdname kms_fit
#' @export
as.data.frame.kms_ci <- function(x, row.names = NULL, optional = FALSE, ...) {
  intervals <- check_fit(x, "x")$intervals
  data.frame(
    term = rownames(intervals), conf.low = unname(intervals[, "lower"]),
    conf.high = unname(intervals[, "upper"]), row.names = row.names
  )
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @rdname kms_fit
#' @export
# nolint start: object_name_linter. broom's names.
tidy.kms_ci <- function(x, conf.level = x$level, conf.int = TRUE, ...) {
  # nolint end
  written <- substitute(x)
  x <- check_fit(x, "x")
  if (!is.null(conf.level) && check_flag(conf.int, "conf.int")) {
    # Table packages pass both arguments, and hide errors and warnings but not messages.
    if (!missing(conf.int) && is_number(conf.level) && !is_same_level(conf.level, x)) {
      inform(
        "kms_other_level", "These intervals have level %s. Give modelsummary() `conf_level = %s`.",
        number_text(x$level), number_text(x$level)
      )
    }
    check_same_level(conf.level, "conf.level", x, written)
  }
  table <- as.data.frame(x)
  set <- if (is.null(x$estimated_set)) interval_matrix(NA_real_, table$term) else x$estimated_set
  ends <- end_caveats(x)
  doubts <- vapply(ends$caveats, function(x) toString(setdiff(names(x), "open")), "")
  low <- ends$side == "lower"
  empty <- table$term %in% ends$term[ends$status == "empty"]
  data.frame(
    table["term"], estimate = replace(rowMeans(set), empty | !is.finite(rowMeans(set)), NA),
    std.error = NA_real_,
    table[-1], set.low = set[, "lower"], set.high = set[, "upper"],
    status.low = ends$status[low], status.high = ends$status[!low],
    doubts.low = doubts[low], doubts.high = doubts[!low],
    mc.error.low = ends$mc_error[low], mc.error.high = ends$mc_error[!low], row.names = NULL
  )
}

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname kms_fit
#' @export
glance.kms_ci <- function(x, ...) {
  check_fit(x, "x")
  used <- x$moments[!x$moments$dropped, ]
  data.frame(
    method = x$method, level = x$level, side = x$side, nobs = x$n,
    clusters = if (is.null(x$clusters)) NA_integer_ else x$clusters, B = x$B,
    parameters = length(x$lower), inequalities = sum(!used$equality),
    equalities = sum(used$equality), dropped = sum(x$moments$dropped), misfit = x$misfit,
    evaluations = sum(x$endpoints$evaluations),
    converged = all(x$endpoints$status %in% c("converged", "unbounded")),
    doubts = length(all_doubts(x)), seconds = x$seconds
  )
}

#' @rdname kms_fit
#' @importFrom stats nobs
#' @export
nobs.kms_ci <- function(object, ...) {
  check_fit(object, "object")$n
}

#' @rdname kms_fit
#' @export
update.kms_ci <- function(object, ..., evaluate = TRUE) {
  changes <- as.list(substitute(list(...)))[-1]
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("update() got an argument with no name. Name it, as in update(fit, level = 0.9).")
  }
  arguments <- as.list(check_fit(object, "object")$call)[-1]
  arguments[names(changes)] <- changes
  # The original call may have reached kms_ci() under a name, such as FUN, that is now gone.
  call <- as.call(c(quote(kms::kms_ci), Filter(Negate(is.null), arguments)))
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  caller <- parent.frame()
  for (name in names(Filter(is.name, arguments))) {
    variable <- as.character(arguments[[name]])
    # Data called `data` or `df` that are gone would be taken for R's functions of those names.
    if (!exists(variable, caller) || (name == "data" && is.function(get(variable, caller)))) {
      abort(
        "A fit does not keep its `%s`%s. Use update(fit, %s = ...).", name,
        if (startsWith(variable, "<")) "" else sprintf(", and `%s` is not found here", variable),
        name
      )
    }
  }
  fit <- eval(call, caller)
  refuse_other_inputs(object, fit, names(changes))
  fit
}

# A few sums of each argument that a fit does not keep, by which update() can tell it again.
input_sums <- function(model, data, direction, cluster, weights, sampling) {
  sums <- function(x) {
    if (is.function(x) || is.language(x)) {
      x <- deparse(x)
    }
    if (is.list(x)) {
      x <- unlist(lapply(unclass(x), sums))
    } else if (is.character(x)) {
      x <- as.integer(charToRaw(paste(x, collapse = "")))
    }
    x <- if (is.atomic(x)) as.double(unclass(x)) else 0
    c(length(x), sum((x * sin(seq_along(x)))[is.finite(x)]))
  }
  model <- unclass(model)[!names(model) %in% c("version", "assumed")]
  lapply(mget(names(formals())), sums)
}

# update() finds the arguments by their names, which may since have come to mean something else.
refuse_other_inputs <- function(old, new, changed) {
  same <- function(name) isTRUE(all.equal(old$inputs[[name]], new$inputs[[name]], 1e-12))
  other <- c(
    Filter(Negate(same), names(old$inputs)), if (is.null(old$inputs) && old$n != new$n) "data"
  )
  for (name in setdiff(other, changed)) {
    abort(
      paste(
        "update() found `%s` here, which is not the `%s` of the fit%s. To say which is meant, use",
        "update(fit, %s = ...)."
      ), deparse1(old$call[[name]], nlines = 1), name,
      if (name == "data") sprintf(" (%.0f rows, against %.0f)", new$n, old$n) else "", name,
      class = "kms_other_input"
    )
  }
}
