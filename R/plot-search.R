# Plots of the points that the search evaluated.

panels_per_page <- 12

# How far beyond the feasible points a plot looks, as a share of their range.
zoom_margin <- 0.3

zoom <- function(x, feasible) {
  inside <- x[feasible]
  if (length(unique(inside)) > 1) padded_range(inside, zoom_margin) else padded_range(x, 0.05)
}

check_history <- function(fit) {
  if (nrow(fit$history) == 0) {
    abort("The search ended before it evaluated any point. Raise `time_limit` in kms_control().")
  }
  fit$history
}

draw_points <- function(x, y, feasible) {
  graphics::points(x[!feasible], y[!feasible], pch = 4, cex = 0.6, col = plot_colours["infeasible"])
  graphics::points(x[feasible], y[feasible], pch = 16, cex = 0.7, col = plot_colours["set"])
}

points_key <- function(...) {
  rbind(key_entry("feasible", "set", 16), key_entry("infeasible", "infeasible", 4), ...)
}

plot_search <- function(fit, terms, given) {
  history <- check_history(fit)
  key <- points_key(key_entry("best so far", "interval", lty = 1, lwd = 2))
  # A single panel takes its place in the user's own layout. Setting mfrow resets cex and mex.
  several <- length(terms) > 1
  old <- graphics::par(c(if (several) c("mfrow", "cex", "mex", "oma"), "mar", "mgp"))
  on.exit(graphics::par(old))
  if (several) {
    graphics::par(mfrow = grDevices::n2mfrow(min(length(terms), panels_per_page)))
    graphics::par(oma = c(0, 0, 2, 0))
  }
  graphics::par(mar = c(3.2, 4.5, if (several) 2 else 4, 1), mgp = c(2, 0.7, 0))
  if (length(terms) > panels_per_page && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  for (i in seq_along(terms)) {
    own <- history[history$term == terms[[i]], ]
    search_panel(own, terms[[i]], if (several) 0.6 else 2.2, given)
    if (!several) {
      legend_above(key)
    } else if (i %% panels_per_page == 1) {
      legend_above(
        key, graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(1, "nic"),
        graphics::par("din")[[1]]
      )
    }
  }
}

search_panel <- function(history, term, title_line, given) {
  new_panel(
    given,
    xlim = c(1, max(2, history$evaluation)), ylim = zoom(history$value, history$feasible),
    xlab = "Evaluation", ylab = "", main = "", las = 1
  )
  if (is.null(given$main)) {
    label <- shorten(term, graphics::par("pin")[[1]], graphics::par("cex.main"))
    graphics::title(label, line = title_line, font.main = 1)
  }
  draw_points(history$evaluation, history$value, history$feasible)
  for (end in split(history, history$side)) {
    best <- best_so_far(end)
    graphics::lines(end$evaluation, best, type = "s", lwd = 2, col = plot_colours[["interval"]])
  }
}

# The running best among one end's evaluations; NA until one is feasible.
best_so_far <- function(end) {
  sign <- if (end$side[[1]] == "upper") 1 else -1
  best <- cummax(ifelse(end$feasible, sign * end$value, -Inf))
  sign * replace(best, best == -Inf, NA)
}

pick_axes <- function(parm, fit) {
  parameters <- names(fit$lower)
  if (is.null(parm)) {
    free <- fit$lower < fit$upper
    ranked <- parameters[order(!free, !parameters %in% rownames(fit$intervals))]
    return(utils::head(ranked, if (sum(free) > 1) 2 else 1))
  }
  axes <- unique(parameters[check_positions(parm, "parm", parameters, "parameter")])
  if (length(axes) > 2) {
    abort("`parm` picks %d parameters, but the points are drawn for one or two.", length(axes))
  }
  axes
}

plot_points <- function(fit, axes, given) {
  if (fit$method == "fsst") {
    abort("method = \"fsst\" visits no points to draw. Use which = \"search\".")
  }
  history <- check_history(fit)
  coordinates <- function(theta, violation) {
    list(x = theta[, axes[[1]]], y = if (length(axes) == 2) theta[, axes[[2]]] else violation)
  }
  at <- coordinates(history$theta, history$max_violation)
  xlim <- if (is.null(given$xlim)) zoom(at$x, history$feasible) else given$xlim
  shown <- at$x >= min(xlim) & at$x <= max(xlim)
  ylim <- if (length(axes) == 2) {
    zoom(at$y, history$feasible)
  } else {
    padded_range(c(0, at$y[shown]), 0.02)
  }
  labels <- c(shorten(axes, 0.7 * min(graphics::par("fin"))), "Violation")
  new_panel(given, xlim = xlim, ylim = ylim, xlab = labels[[1]], ylab = labels[[2]])

  limits <- fit$intervals[match(axes, rownames(fit$intervals)), , drop = FALSE]
  guides <- list(v = limits[1, ], h = if (length(axes) == 2) limits[2, ])
  graphics::abline(v = guides$v, h = guides$h, lty = 2, col = plot_colours[["interval"]])
  if (length(axes) == 1) {
    graphics::abline(h = 0, col = "grey60", lty = 3)
  }
  draw_points(at$x, at$y, history$feasible)
  own <- fit$endpoints$term %in% axes & !is.na(fit$endpoints$value)
  ends <- coordinates(fit$theta[own, , drop = FALSE], fit$endpoints$max_violation[own])
  graphics::points(ends$x, ends$y, pch = 18, cex = 1.5, col = plot_colours[["interval"]])
  legend_above(points_key(if (any(own)) key_entry("end of an interval", "interval", 18, lty = 2)))
}
