# Colours that stay apart in greyscale and for colour-blind readers.
plot_colours <- c(interval = "#1B4F72", set = "#7FB8DE", infeasible = "#D55E00", guide = "grey88")

#' Plot a fit
#'
#' Draws the intervals, or shows how the search found them.
#'
#' * `"intervals"` draws each interval as a line, with the estimated identified set as a band inside
#'   it. An end that did not converge has its own mark, and the open end of a one-sided interval is
#'   an arrow.
#' * `"search"` has a panel for each term, twelve to a page, with the value at each evaluated point
#'   and a line for the best feasible one so far. A line that still moves at the right suggests a
#'   larger `effort` in [kms_control()].
#' * `"points"` shows the evaluated points for two parameters, with dashed lines at the ends of
#'   their intervals. A point among feasible ones can be infeasible because of the parameters not
#'   shown. For one parameter, the vertical axis is the violation: the test statistic less the
#'   critical value.
#' * `"moments"` shows the largest studentised moments at the point that came closest to passing, or
#'   else at the first end. Where the data reject a model, these are what it fits worst.
#'
#' `"search"` and `"points"` show the points in the fit's `history`, which is a sample of a long
#' search, and zoom in on the feasible ones. Each term has its own critical value, so a point that
#' is feasible for one term can lie just outside another's interval.
#'
#' @param x A result of [kms_ci()].
#' @param which A string: `"intervals"`, `"search"`, `"points"` or `"moments"`.
#' @param parm The terms to draw, by name or position; the default is all. For `"points"`, one or
#'   two of the model's parameters; the default is the first two that are free, taking those with
#'   intervals first.
#' @param scales A string, for `"intervals"`. `"common"` draws all terms on one axis. `"free"` gives
#'   each its own scale and writes its ends beside it. `"auto"` does so when some interval would be
#'   too short to see on a common axis.
#' @param ... Named arguments for [plot.default()], such as `main`, `xlab` or `xlim`.
#' @return `x`, invisibly. The graphical parameters are left as they were.
#' @examples
#' model <- kms_model(
#'   f = function(data) with(data, cbind(Sepal.Width, -Sepal.Length, Petal.Width, -Petal.Length)),
#'   g = function(theta) c(-1, 1) * rep(c(sum(theta), -diff(theta)), each = 2),
#'   lower = c(a = -10, b = -10), upper = 10
#' )
#' fit <- kms_ci(model, iris, seed = 1)
#' plot(fit)
#' plot(fit, which = "search")
#' plot(fit, which = "points", parm = c("b", "a"))
#' @export
plot.kms_ci <- function(x, which = c("intervals", "search", "points", "moments"), parm = NULL,
                        scales = c("auto", "common", "free"), ...) {
  check_fit(x, "x")
  which <- check_choice(which, "which", c("intervals", "search", "points", "moments"))
  scales <- check_choice(scales, "scales", c("auto", "common", "free"))
  if (!is.null(parm) && length(parm) == 0 || is.logical(parm) && !any(parm, is.na(parm))) {
    abort("`parm` is %s, which picks nothing to draw. Leave it out.", describe(parm))
  }
  switch(which,
    intervals = plot_intervals(x, pick_terms(parm, x), scales, list(...)),
    search = plot_search(x, pick_terms(parm, x), list(...)),
    points = plot_points(x, pick_axes(parm, x), list(...)),
    moments = plot_moments(x, pick_terms(parm, x), list(...))
  )
  invisible(x)
}

# Starts an empty panel, with the user's arguments in place of the defaults.
new_panel <- function(given, ...) {
  defaults <- list(x = NA, y = NA, type = "n", font.main = 1, ...)
  do.call(graphics::plot.default, utils::modifyList(defaults, given), quote = TRUE)
}

# The range of the finite values, widened on each side by a share of its length.
padded_range <- function(x, share) {
  x <- x[is.finite(x)]
  limits <- if (length(x) > 0) range(x) else c(0, 1)
  size <- c(diff(limits), abs(limits[[1]]), 1)
  limits + c(-1, 1) * share * size[size > 0][[1]]
}

# Cuts the middle out of labels that are wider than `inches`, since names often differ at the end.
shorten <- function(labels, inches, cex = 1) {
  vapply(labels, function(label) {
    short <- label
    kept <- nchar(label) %/% 2
    while (kept > 2 && graphics::strwidth(short, "inches", cex = cex) > inches) {
      kept <- kept - 1
      short <- paste0(substring(label, 1, kept), "...", substring(label, nchar(label) - kept + 1))
    }
    short
  }, "", USE.NAMES = FALSE)
}

# A legend in one row, centred on the figure just above the panel, where it hides nothing.
legend_above <- function(key, x = graphics::grconvertX(0.5, "nfc"),
                         y = graphics::grconvertY(1, "npc"), inches = graphics::par("fin")[[1]]) {
  needed <- graphics::strwidth(paste0(key$label, "MMMMm"), "inches")
  cex <- min(0.85, 0.95 * inches / sum(needed))
  graphics::legend(
    x, y, key$label,
    col = key$col, pch = key$pch, lty = key$lty, lwd = key$lwd, pt.lwd = 1, pt.bg = "white",
    text.width = graphics::strwidth(paste0(key$label, "m"), cex = cex), seg.len = 1.4,
    x.intersp = 0.5, horiz = TRUE, xjust = 0.5, yjust = 0, bty = "n", xpd = NA, cex = cex
  )
}

key_entry <- function(label, colour, pch = NA, lty = 0, lwd = 1) {
  data.frame(label = label, col = plot_colours[[colour]], pch = pch, lty = lty, lwd = lwd)
}
