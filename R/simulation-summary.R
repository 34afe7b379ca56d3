#' Coverage in a Monte Carlo study
#'
#' Every replication is in the denominator: an interval that is empty, or whose replication failed,
#' covers nothing. Each end of the identified set is a value that the parameter could have, so each
#' should be covered at the level; an interval need not cover both at once.
#'
#' @param object A result of [kms_simulate()].
#' @param ... Must be empty.
#' @return A data frame of class `kms_coverage`, with a row for each `method`, `level` and `term`:
#' \describe{
#'   \item{`reps`}{The number of replications.}
#'   \item{`true`, `set.low`, `set.high`}{The true value, and the ends of the identified set.}
#'   \item{`median.low`, `median.high`}{The median ends of the intervals that have ends.}
#'   \item{`coverage.low`, `coverage.high`, `coverage.true`}{The share of replications that cover
#'     each end of the identified set, and the true value.}
#'   \item{`se.low`, `se.high`, `se.true`}{Their Monte Carlo standard errors,
#'     `sqrt(coverage * (1 - coverage) / reps)`.}
#'   \item{`critical_value`}{The mean critical value at the finite ends found.}
#'   \item{`converged`, `boundary`, `limit`, `empty`, `failed`}{Counts of intervals, which add up
#'     to `reps`. An interval whose ends differ in status counts under the later in this list.
#'     An unbounded end counts as converged.}
#'   \item{`seconds`}{The mean time of a replication with this method and level, for all terms.}
#' }
#' @examples
#' study <- kms_simulate(kms_design(3, n = 200), 1:5, parm = 1, B = 201, seed = 1)
#' summary(study)
#' summary(study)$coverage.low
#' @export
summary.kms_simulation <- function(object, ...) {
  check_no_dots("summary", ...)
  x <- check_simulation(object, "object")
  rows <- lapply(seq_len(nrow(x$runs)), function(k) {
    run <- x$runs[k, ]
    seconds <- mean_known(rows_of_run(x$times, run)$seconds)
    results <- rows_of_run(x$results, run)
    lapply(split(x$truth, seq_len(nrow(x$truth))), function(truth) {
      figures <- summarise_intervals(results[results$term == truth$term, ], truth)
      data.frame(run, term = truth$term, figures, seconds = seconds)
    })
  })
  table <- do.call(rbind, c(unname(do.call(c, rows)), make.row.names = FALSE))
  structure(table, class = c("kms_coverage", "data.frame"))
}

# From best to worst.
interval_statuses <- c("converged", "boundary", "limit", "empty", "failed")

rows_of_run <- function(table, run) {
  table[table$method == run$method & table$level == run$level, ]
}

mean_known <- function(x) {
  if (all(is.na(x))) NA_real_ else mean(x, na.rm = TRUE)
}

summarise_intervals <- function(results, truth) {
  reps <- nrow(results)
  shares <- coverage_at(results, c(low = truth$set.low, high = truth$set.high, true = truth$true))
  rank <- function(status) match(sub("unbounded", "converged", status), interval_statuses, 0)
  worst <- pmax(rank(results$status.low), rank(results$status.high))
  found <- results[!is.na(results$conf.low) & !is.na(results$conf.high), ]
  c(
    list(reps = reps), truth[c("true", "set.low", "set.high")],
    median.low = stats::median(found$conf.low), median.high = stats::median(found$conf.high),
    coverage = as.list(shares), se = as.list(sqrt(shares * (1 - shares) / reps)),
    critical_value = mean_known(c(
      found$critical.low[is.finite(found$conf.low)], found$critical.high[is.finite(found$conf.high)]
    )),
    stats::setNames(as.list(tabulate(worst, length(interval_statuses))), interval_statuses)
  )
}

# An interval and an identified set that stop at the same restriction may differ there by rounding.
# This share of the interval's width keeps that from counting as a miss.
coverage_slack <- 1e-8

# The slack at each end. The edge of the space may be any distance away, so an interval that runs to
# it has no telling width: its edge is judged on its own scale, and an end set by data gets none.
end_slack <- function(results) {
  ends <- cbind(results$conf.low, results$conf.high)
  statuses <- c(results$status.low, results$status.high)
  at_edge <- matrix(statuses %in% c("boundary", "unbounded", NA), ncol = 2)
  cap <- ifelse(at_edge, pmax(abs(ends), 1), ifelse(at_edge[, 2:1], 0, Inf))
  coverage_slack * pmin(cap, ends[, 2] - ends[, 1])
}

coverage_at <- function(results, values) {
  slack <- end_slack(results)
  vapply(values, function(value) {
    covers <- results$conf.low - slack[, 1] <= value & value <= results$conf.high + slack[, 2]
    if (is.na(value)) NA_real_ else mean(covers %in% TRUE)
  }, 0)
}

#' @export
print.kms_coverage <- function(x, digits = 4, ...) {
  needed <- c(
    "method", "level", "term", "reps", "critical_value", "seconds", interval_statuses,
    outer(c("set", "median"), c("low", "high"), paste, sep = "."),
    outer(c("coverage", "se"), c("low", "high", "true"), paste, sep = ".")
  )
  # A selection of columns keeps the class, and prints as the data frame that it is.
  if (!all(needed %in% names(x)) || nrow(x) == 0) {
    return(NextMethod())
  }
  table <- as.data.frame(x)
  labels <- data.frame(method = x$method, level = x$level, term = x$term)
  share <- function(at) {
    coverage <- table[[paste0("coverage.", at)]]
    errors <- table[[paste0("se.", at)]]
    ifelse(is.na(coverage), "unknown", sprintf("%.1f (%.1f)", 100 * coverage, 100 * errors))
  }
  span <- function(low, high) {
    shown <- function(value) vapply(value, format, "", digits = digits)
    ifelse(is.na(low) & is.na(high), "-", sprintf("[%s, %s]", shown(low), shown(high)))
  }
  section <- function(title, ...) {
    cat(title, "\n", sep = "")
    print(data.frame(labels, ..., check.names = FALSE), row.names = FALSE)
  }
  section(
    "Coverage in percent (Monte Carlo standard error); empty and failed intervals miss:",
    reps = x$reps, "lower end" = share("low"), "upper end" = share("high"),
    "true value" = share("true")
  )
  section(
    "\nIntervals:",
    "identified set" = span(x$set.low, x$set.high),
    "median ends" = span(x$median.low, x$median.high),
    "mean critical" = round(x$critical_value, 3)
  )
  section(
    "\nCounts by status, and mean seconds for all terms of a replication:",
    table[interval_statuses], seconds = signif(x$seconds, 2)
  )
  invisible(x)
}

#' @export
print.kms_simulation <- function(x, ...) {
  table <- summary(x)
  reps <- count_of(table$reps[[1]], "replication")
  cat(sprintf("Monte Carlo study of %s, seed %d\n", reps, x$seed))
  cat(sprintf("%s\n", x$name), sprintf("%s bounds only\n", setdiff(x$side, "two.sided")), sep = "")
  cat("\n")
  print(table, ...)
  raised <- unique(x$conditions[c("rep", "type", "class")])
  if (nrow(raised) > 0) {
    counts <- table(sprintf("%s (%s)", raised$class, raised$type))
    cat("\nReplications that raised a condition; the messages are in `$conditions`:\n")
    cat(sprintf("  %s: %d\n", names(counts), counts), sep = "")
  }
  invisible(x)
}
