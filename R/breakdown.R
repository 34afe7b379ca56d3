breakdown_version <- 1L

#' The breakdown value of a conclusion
#'
#' Finds how far an assumption can be relaxed before a value, usually 0, is no longer rejected. The
#' result's plot shows the intervals against that amount.
#'
#' The models must grow with `M`. The breakdown value is found by bisection, to 0.2% of itself, with
#' one test for each `M` and the same draws in all.
#'
#' @param model A `function(M)` that returns a model.
#' @param data As in [kms_ci()].
#' @param range Two numbers: the least and the greatest `M` to consider.
#' @param value A number: the value of the quantity whose rejection is in question.
#' @param ... For `kms_breakdown()`, arguments of [kms_ci()]. They must pick one quantity, unless
#'   the model has only one. For `plot()`, arguments of [plot.default()].
#' @param grid The values of `M` at which to compute intervals, or `NULL` for none.
#' @param seed A whole number that fixes the result. Without it, [set.seed()] governs.
#' @return An object of class `kms_breakdown`, which holds only R data. Its fields include
#' \describe{
#'   \item{`breakdown`}{The least `M` in `range` at which `value` is not rejected; `NA` if there is
#'     none.}
#'   \item{`intervals`}{A data frame of `M`, `term`, `conf.low` and `conf.high`, which `tidy()`
#'     returns.}
#' }
#' @family ready-made bounds
#' @examples
#' estimates <- kms_estimates(c(-0.02, 0.01, 0.12), n = 400, vcov = diag(3) * 0.02^2)
#' study <- function(M) kms_event_study(1:2, 3, "relative", M)
#' found <- kms_breakdown(study, estimates, range = c(0, 2.5), seed = 1)
#' found
#' plot(found)
#' @export
kms_breakdown <- function(model, data, range, value = 0, ...,
                          grid = seq(range[[1]], range[[2]], length.out = 6), seed = NULL) {
  check_supplied(model = missing(model), data = missing(data), range = missing(range))
  if (!is.function(model)) {
    abort("`model` must be a function(M) that returns a model, not %s.", describe(model))
  }
  if (!is_finite_numbers(range) || length(range) != 2 || range[[1]] >= range[[2]]) {
    abort("`range` must be the least and the greatest M, like c(0, 5), not %s.", describe(range))
  }
  if (!is.null(grid) && !is_finite_numbers(grid)) {
    abort("`grid` must be finite numbers or NULL, not %s.", describe(grid))
  }
  force_all(data, ...)
  seed <- if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
  test <- function(piece) kms_test(piece, data, value = value, ..., seed = seed)
  found <- breakdown_value(model, range, test)
  grid <- sort(unique(grid))
  fits <- lapply(grid, function(M) quietly(kms_ci(model(M), data, ..., seed = seed)))
  doubts <- c(character(), found$test$doubts, unlist(lapply(fits, all_doubts)))
  # An empty interval at a small M is part of the picture.
  expected <- names(doubts) %in% c("kms_empty", "kms_dropped_moments")
  doubts <- doubts[!duplicated(names(doubts)) & !expected]
  raise_doubts(doubts)
  structure(
    list(
      version = breakdown_version, breakdown = found$breakdown, range = as.double(range),
      value = value, term = names(found$test$null.value), level = found$test$level, doubts = doubts,
      intervals = do.call(rbind, Map(function(M, fit) cbind(M, as.data.frame(fit)), grid, fits))
    ),
    class = "kms_breakdown"
  )
}

# The `breakdown` value, and the last `test`, which `run_test(piece)` makes.
breakdown_value <- function(model, range, run_test) {
  test <- NULL
  accepts <- function(M, k) {
    pieces <- union_pieces(check_model(model(M)))
    if (k > length(pieces)) {
      return(FALSE)
    }
    test <<- tryCatch(
      quietly(run_test(pieces[[k]])),
      kms_outside = function(e) replace(as.list(test), "reject", TRUE)
    )
    !test$reject
  }
  breakdown <- NA_real_
  # A union holds as soon as one piece does, and most pieces need only one test to show no sooner.
  for (k in seq_along(union_pieces(check_model(model(range[[2]]))))) {
    highest <- min(range[[2]], breakdown, na.rm = TRUE)
    if (!identical(breakdown, range[[1]]) && accepts(highest, k)) {
      breakdown <- least_accepted(function(M) accepts(M, k), range[[1]], highest)
    }
  }
  list(breakdown = breakdown, test = test)
}

# `to` is accepted.
least_accepted <- function(accepts, from, to) {
  if (accepts(from)) {
    return(from)
  }
  resolution <- 1e-6 * (to - from)
  while (to - from > max(0.002 * abs(to), resolution)) {
    middle <- (from + to) / 2
    if (accepts(middle)) to <- middle else from <- middle
  }
  to
}

#' @rdname kms_breakdown
#' @param x A result of `kms_breakdown()`.
#' @param digits A whole number of significant digits.
#' @export
print.kms_breakdown <- function(x, digits = 3, ...) {
  check_version(x, "x", breakdown_version)
  claim <- sprintf(
    "At the %s%% level, `%s` = %s is", format(100 * (1 - x$level)), x$term, format(x$value)
  )
  say(if (is.na(x$breakdown)) {
    sprintf(
      "No breakdown: %s rejected for every M up to %s.", sub("At", "at", claim),
      format(x$range[[2]])
    )
  } else if (x$breakdown == x$range[[1]]) {
    sprintf("%s not rejected even for M = %s.", claim, format(x$breakdown))
  } else {
    sprintf(
      "Breakdown value: M = %s. %s rejected for any smaller M.",
      format(x$breakdown, digits = digits), claim
    )
  })
  if (!is.null(x$intervals)) {
    cat("\n")
    print(x$intervals[c("M", "conf.low", "conf.high")], digits = digits, row.names = FALSE)
  }
  print_doubts(x$doubts)
  invisible(x)
}

#' @rdname kms_breakdown
#' @export
tidy.kms_breakdown <- function(x, ...) {
  if (is.null(check_version(x, "x", breakdown_version)$intervals)) {
    return(data.frame(term = x$term, breakdown = x$breakdown))
  }
  cbind(x$intervals, breakdown = x$breakdown)
}

#' @rdname kms_breakdown
#' @export
plot.kms_breakdown <- function(x, ...) {
  intervals <- check_version(x, "x", breakdown_version)$intervals
  if (is.null(intervals)) {
    abort("`x` has no intervals to draw, since `grid` was NULL.")
  }
  ends <- cbind(intervals$conf.low, intervals$conf.high)
  new_panel(
    list(...), xlim = padded_range(c(intervals$M, x$breakdown), 0.05),
    ylim = padded_range(c(ends, x$value), 0.05), xlab = "M", ylab = x$term, las = 1
  )
  graphics::abline(h = x$value, col = "grey40")
  graphics::abline(v = x$breakdown, lty = 2, col = plot_colours[["infeasible"]])
  edges <- graphics::par("usr")[3:4]
  colour <- plot_colours[["interval"]]
  drawn <- pmin(pmax(ends, edges[[1]]), edges[[2]])
  graphics::segments(intervals$M, drawn[, 1], y1 = drawn[, 2], col = colour, lwd = 2)
  graphics::points(rep(intervals$M, 2), ends, pch = 19, col = colour)
  legend_above(rbind(
    key_entry(sprintf("%s%% interval", format(100 * x$level)), "interval", lty = 1, lwd = 2),
    if (!is.na(x$breakdown)) {
      key_entry(paste("breakdown at", format(x$breakdown, digits = 3)), "infeasible", lty = 2)
    }
  ))
  invisible(x)
}
