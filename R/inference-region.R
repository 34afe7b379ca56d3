# Regions are saved like fits; see `fit_version`.
region_version <- 2L

#' A joint confidence region for two quantities
#'
#' Outlines the pairs of values that the data do not reject, in all their pieces, with the estimated
#' identified set inside. The region covers the true pair at the stated level, which the rectangle
#' of two intervals does not.
#'
#' Calibrated projection holds both quantities fixed when it calibrates, so with two parameters it
#' is `"as"`. Profiling, and `"cox_shi"` and `"arp"` on a linear model, test the pair itself. The
#' other methods project their confidence set for the whole of `theta`.
#'
#' @section Accuracy:
#' The pieces are found as [kms_ci()] finds an end, by searches along eight directions. The plane is
#' then tested at points about a tenth of the region's width apart, and more closely along the
#' outline. Every corner of the outline is accepted, and has a rejected point within about 0.1% of
#' that width. A hole narrower than the spacing can be filled in. With more than two parameters each
#' point is a local search from its neighbour, so the outline errs, if at all, inwards.
#'
#' @inheritParams kms_ci
#' @param method A string, as in [kms_ci()], other than `"fsst"`.
#' @param B A whole number of bootstrap draws.
#' @param parm,direction Two quantities in all: parameters by name or position, then rows of
#'   weights as in [kms_ci()]. None is needed with two parameters.
#' @param control Settings of the search, from [kms_control()]. If `time_limit` runs out there is no
#'   outline, and that is an error.
#' @return An object of class `kms_region`, which holds only R data. Its fields include
#' \describe{
#'   \item{`outline`}{A data frame with a row for each corner: the two quantities, `piece`, which
#'     numbers the closed lines, and `hole`, which is true for a line around a hole. It has no rows
#'     if the region is empty. `as.data.frame()` returns it.}
#'   \item{`theta`}{A matrix with an accepted point for each corner.}
#'   \item{`estimated_set`}{The same outline for the points that fit best, as in [kms_bounds()]; it
#'     may be a single point. `NULL` if it was not estimated.}
#'   \item{`doubts`}{The warnings that were raised, named by their classes.}
#' }
#' `print()` and `plot()` return `x`, invisibly.
#' @examples
#' model <- kms_model(
#'   f = function(data) with(data, cbind(Sepal.Width, -Sepal.Length, Petal.Width, -Petal.Length)),
#'   g = function(theta) c(-1, 1) * rep(c(sum(theta), -diff(theta)), each = 2),
#'   lower = c(a = -10, b = -10), upper = 10
#' )
#' region <- kms_region(model, iris, parm = c("a", "b"), B = 301, seed = 1)
#' region
#' plot(region)
#' head(as.data.frame(region))
#' @export
kms_region <- function(model, data, parm = NULL, level = 0.95, method = "kms", direction = NULL,
                       B = NULL, cluster = NULL, resamples = NULL, gms = "hard", kappa = NULL,
                       rho = "auto", boundary = TRUE, start = NULL, seed = NULL,
                       control = kms_control(), weights = NULL, studentize = NA,
                       sampling = NULL, ...) {
  check_no_dots("kms_region", ...)
  check_supplied(model = missing(model), data = missing(data))
  force_all(model, data, direction, cluster, resamples, start, weights, sampling)
  run_call(control, seed, {
    options <- check_options(
      level, method, "two.sided", B, cluster, resamples, gms, kappa, rho, boundary,
      control, weights, studentize, sampling
    )
    outline <- function(problem) {
      check_pair(problem$targets, problem$space)
      new_region(solve_problem(problem, "region"), problem)
    }
    region <- with_problem(model, data, options, outline, parm, direction, start = start)
  })
  raise_doubts(region$doubts)
  region
}

check_pair <- function(targets, space) {
  if (length(targets$terms) != 2) {
    abort(
      "A region is for two quantities, not for %d (%s). Pick two with `parm` or `direction`.",
      length(targets$terms), backticks(targets$terms)
    )
  }
  if (qr(t(targets$directions) * (space$box$upper - space$box$lower), tol = 1e-12)$rank < 2) {
    abort(
      "%s cannot vary separately in the parameter space, so they have no region. Use kms_ci().",
      paste(sprintf("`%s`", targets$terms), collapse = " and ")
    )
  }
}

outline_table <- function(corners, terms) {
  table <- data.frame(corners$pair, as.integer(corners$piece), corners$hole == 1)
  stats::setNames(table, rev(make.unique(rev(c(terms, "piece", "hole")))))
}

# The doubts about a joint set, which is `what` a region or some points show.
joint_set_doubts <- function(problem, result, what, empty) {
  if (empty && result$undefined == result$visited) {
    abort("%s", common_refusals[["undefined"]])
  }
  c(
    if (result$boundary) doubt("boundary", ends = paste("part of the", what)),
    if (empty && result$converged) doubt("empty", what = what, closest = ""),
    if ("near_miss" %in% result$doubts$kind) {
      doubt("near_miss", ends = paste("the edge of the", what), draws = more_draws(result$draws))
    },
    common_doubts(problem, result, sprintf("the %s may be too small", what))
  )
}

new_region <- function(result, problem) {
  options <- problem$options
  sample <- problem$sample
  terms <- problem$targets$terms
  fields <- sample_fields(sample)
  doubts <- joint_set_doubts(problem, result, "region", nrow(result$outline) == 0)
  structure(
    list(
      version = region_version, terms = terms, outline = outline_table(result$outline, terms),
      theta = `colnames<-`(result$outline$theta, names(problem$space$lower)),
      estimated_set = if (nrow(result$set) > 0) outline_table(result$set, terms),
      misfit = result$misfit, level = options$level, method = options$method, n = fields$n,
      clusters = fields$clusters, B = as.integer(result$draws), doubts = doubts,
      studentized = result$studentized, sampling = fields$sampling
    ),
    class = "kms_region"
  )
}

region_title <- function(region) {
  sprintf("%s%% joint confidence region", format(100 * region$level, digits = 10))
}

#' @rdname kms_region
#' @param x A result of `kms_region()`.
#' @param row.names,optional Ignored.
#' @export
as.data.frame.kms_region <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  check_version(x, "x", region_version)$outline
}

#' @rdname kms_region
#' @param digits A whole number of significant digits.
#' @export
print.kms_region <- function(x, digits = 4, ...) {
  outline <- as.data.frame(x)
  digits <- check_whole(digits, "digits", 1, 15)
  pieces <- split(outline[!outline$hole, 1:2], outline$piece[!outline$hole])
  holes <- length(unique(outline$piece[outline$hole]))
  say(sprintf(
    "%s for `%s` and `%s`: %s%s", region_title(x), x$terms[[1]], x$terms[[2]],
    if (length(pieces) == 0) "empty" else count_of(length(pieces), "piece"),
    if (holes > 0) paste(",", count_of(holes, "hole")) else ""
  ))
  if (length(pieces) > 0) {
    ranges <- interval_matrix(
      unlist(lapply(pieces, lapply, range)),
      paste0(if (length(pieces) > 1) sprintf("piece %s: ", rep(names(pieces), each = 2)), x$terms)
    )
    cat("\n")
    print_unwrapped(format_ranges(ranges, digits, most = digits + 2))
  }
  cat("\n")
  say(c(sample_line(x), sampling_note(x), studentized_note(x)))
  print_doubts(x$doubts)
  invisible(x)
}

#' @rdname kms_region
#' @param ... For `plot()`, named arguments for [plot.default()], such as `main` or `xlim`. For
#'   `kms_region()` it must be empty.
#' @export
plot.kms_region <- function(x, ...) {
  outline <- as.data.frame(x)
  if (nrow(outline) == 0) {
    abort("The region is empty, so there is nothing to draw.")
  }
  given <- list(...)
  new_panel(
    given,
    xlim = padded_range(outline[[1]], 0.02), ylim = padded_range(outline[[2]], 0.02),
    xlab = x$terms[[1]], ylab = x$terms[[2]], main = ""
  )
  if (is.null(given$main)) {
    graphics::title(region_title(x), line = 2.2, font.main = 1)
  }
  draw_outline(outline, "grey94", plot_colours[["interval"]])
  key <- key_entry("region", "interval", lty = 1, lwd = 1.5)
  if (!is.null(x$estimated_set)) {
    draw_outline(x$estimated_set, plot_colours[["set"]], plot_colours[["set"]])
    key <- rbind(key, key_entry(if (x$misfit > 0) "best fit" else "estimated set", "set", pch = 15))
  }
  legend_above(key)
  invisible(x)
}

# A piece that would be too small to see is drawn as a dot.
draw_outline <- function(outline, fill, border) {
  rings <- split(outline[1:2], outline$piece)
  inches <- vapply(rings, function(ring) {
    max(
      abs(diff(graphics::grconvertX(range(ring[[1]]), to = "inches"))),
      abs(diff(graphics::grconvertY(range(ring[[2]]), to = "inches")))
    )
  }, 0)
  small <- inches < 0.04
  if (!all(small)) {
    path <- utils::head(do.call(rbind, lapply(rings[!small], rbind, NA)), -1)
    graphics::polypath(
      path[[1]], path[[2]], col = fill, border = border, lwd = 1.5, rule = "evenodd"
    )
  }
  dots <- outline[!duplicated(outline$piece), ]
  graphics::points(dots[small & !dots$hole, 1:2], pch = 19, cex = 0.7, col = border)
}
