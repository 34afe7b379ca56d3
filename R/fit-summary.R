# A moment binds when it is within this many standard errors of the critical value. The search stops
# a little inside the constraints, and further inside where the critical value is ragged.
binding_margin <- 0.02

#' Print and summarise a fit
#'
#' `print()` gives the intervals, then the sample size, the number of draws, the method and every
#' reason for doubt. `summary()` adds how each end came about.
#'
#' A moment binds at an end when its studentised value is within 0.02 of the critical value. An end
#' may have none: it may lie on the boundary of the parameter space, or where the critical value
#' jumps. For an empty interval the violated moments are listed instead, and for `method = "bcs"`
#' those that add to the sum of squares.
#'
#' The Andrews-Soares critical value is the one that `method = "as"` would use at the same point;
#' the gap between the two is what calibration gains. It is `NA` for `method = "bcs"`.
#'
#' @param object A result of [kms_ci()].
#' @param x A result of [kms_ci()], or its summary.
#' @param digits A whole number of significant digits. An interval that is narrow gets more.
#' @param ... Ignored.
#' @return `print()` returns `x`, invisibly. `summary()` returns a list of class `summary.kms_ci`:
#' \describe{
#'   \item{`ends`}{The fit's `endpoints`, with `as_critical_value` and `binding`, a list of the
#'     binding moments' names.}
#'   \item{`theta`, `near_misses`, `estimated_set`}{As in the fit; see [kms_fit].}
#'   \item{`doubts`}{A character vector, named by the classes of the warnings.}
#'   \item{`fit`}{The fit itself.}
#' }
#' @seealso [plot.kms_ci()], and [kms_fit] for `confint()`, `tidy()` and the like.
#' @examples
#' model <- kms_model(
#'   f = function(data) with(data, cbind(
#'     sum_low = Sepal.Width, sum_high = -Sepal.Length,
#'     gap_low = Petal.Width, gap_high = -Petal.Length
#'   )),
#'   g = function(theta) c(-1, 1) * rep(c(sum(theta), -diff(theta)), each = 2),
#'   lower = c(a = -10, b = -10), upper = 10
#' )
#' fit <- kms_ci(model, iris, seed = 1)
#' fit
#' summary(fit)
#' @export
summary.kms_ci <- function(object, ...) {
  ends <- check_fit(object, "object")$endpoints
  ends$as_critical_value <- object$as_critical_value
  ends$binding <- lapply(seq_len(nrow(ends)), function(row) {
    margin <- binding_margin + step_slack(object, row)
    object$moments$name[sort(pressing_moments(object, row, margin))]
  })
  structure(
    list(
      ends = ends, theta = object$theta, near_misses = object$near_misses,
      estimated_set = object$estimated_set, doubts = all_doubts(object), fit = object
    ),
    class = "summary.kms_ci"
  )
}

#' @rdname summary.kms_ci
#' @export
print.summary.kms_ci <- function(x, digits = 4, ...) {
  digits <- check_whole(digits, "digits", 1, 15)
  print_intervals(x$fit, digits)
  print_settings(x$fit)
  print_steps(x$fit)
  print_estimated_set(x$fit, digits)
  print_ends(x, digits)
  print_binding(x)
  if (!all(is.na(x$theta)) && !is_wide(x$fit)) {
    closest <- if (anyNA(x$ends$value)) " (the closest point, where none is feasible)" else ""
    print_table(paste0("Theta at each end", closest), format_columns(x$theta, digits))
  }
  if (method_of(x$fit)$near_misses && !all(is.na(x$ends$value))) {
    print_near_misses(x$near_misses, digits)
  }
  print_doubts(x$doubts)
  invisible(x)
}

print_table <- function(title, table) {
  cat("\n", title, ":\n", sep = "")
  print(table, quote = FALSE, right = TRUE)
}

format_columns <- function(x, digits) {
  array(apply(x, 2, format, digits = digits), dim(x), dimnames(x))
}

print_settings <- function(fit) {
  facts <- glance(fit)
  say(sprintf(
    "%s; moments: %d inequality, %d equality, %d dropped",
    count_of(facts$parameters, "parameter"), facts$inequalities, facts$equalities, facts$dropped
  ))
  rho <- format_each(if (length(unique(fit$rho)) == 1) fit$rho[[1]] else fit$rho, 3)
  takes <- method_of(fit)$takes
  say(paste(collapse = ", ", c(
    if ("gms" %in% takes) sprintf("gms = \"%s\"", fit$gms),
    if ("kappa" %in% takes) sprintf("kappa = %.3g", fit$kappa),
    if (method_of(fit)$calibrated) paste("rho =", enumerate(rho, 12)),
    if (is.null(fit$steps)) sprintf("algorithm = \"%s\"", fit$algorithm) else "searched as steps"
  )))
  say(bounds_citation(fit$paper))
  say(sprintf("For the method, cite %s; see citation(\"kms\").", method_of(fit)$paper))
}

print_estimated_set <- function(fit, digits) {
  if (is.null(fit$estimated_set)) {
    cat("\nThe identified set was not estimated.\n")
    return(invisible())
  }
  cat("\nEstimated identified set", if (!is.null(fit$cells)) ", given these cells", ":\n", sep = "")
  # A set that is one point has a width of rounding error, which deserves no further digits.
  print_unwrapped(format_ranges(fit$estimated_set, digits, most = digits))
  if (fit$misfit > 0) {
    say(sprintf(
      paste(
        "No theta satisfies every sample moment. This is the range over the best-fitting points,",
        "where the largest violation is %.3g standard errors."
      ), fit$misfit
    ))
  }
}

print_ends <- function(x, digits) {
  ends <- x$ends
  values <- format_ranges(x$fit$intervals, digits)[cbind(ends$term, ends$side)]
  method <- method_of(x$fit)
  table <- cbind(
    value = values,
    "MC error" = if (any(ends$mc_error > 0, na.rm = TRUE)) format_each(ends$mc_error, 2),
    "critical value" = sprintf("%.3f", ends$critical_value),
    "(Andrews-Soares)" = if (method$calibrated) sprintf("%.3f", ends$as_critical_value),
    evals = ends$evaluations, status = ends$status
  )
  rownames(table) <- rownames(x$theta)
  print_table(paste0("Ends", sprintf(" (critical values are for a %s)", method$statistic)), table)
}

print_binding <- function(x) {
  statistic <- method_of(x$fit)$statistic
  title <- if (is.null(statistic)) "Binding moments" else paste("Moments in the", statistic)
  cat("\n", title, ":\n", sep = "")
  labels <- paste0(format(rownames(x$theta)), "  ")
  for (row in seq_along(labels)) {
    # Names may hold spaces and commas, so lines break only between them.
    binding <- sprintf("`%s`", x$ends$binding[[row]])
    if (length(binding) == 0) {
      binding <- "none"
    } else if (is.na(x$ends$value[[row]])) {
      binding <- c("violated:", binding)
    }
    if (isTRUE(!is.na(x$ends$held_by[row]))) {
      binding <- c(binding, sprintf("and %s", x$ends$held_by[[row]]))
    }
    indent <- strrep(" ", nchar(labels[[row]], "width"))
    starts <- substring(c(labels[[row]], rep(indent, length(binding))), 1, nchar(labels[[row]]) - 1)
    cat(binding, fill = TRUE, labels = starts)
  }
}

print_near_misses <- function(misses, digits) {
  if (nrow(misses) == 0) {
    cat("\nNo near misses were found.\n")
    return(invisible())
  }
  table <- cbind(
    value = format_each(misses$value, digits), "fails by" = format_each(misses$max_violation, 2),
    "bootstrap noise" = format_each(misses$noise, 2)
  )
  rownames(table) <- paste(misses$term, misses$side)
  print_table("Near misses (points beyond an end that other draws might accept)", table)
}
