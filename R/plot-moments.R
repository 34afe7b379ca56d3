# The moments that a model fits worst.

most_moments_drawn <- 20

plot_moments <- function(fit, terms, given) {
  empty <- any(fit$endpoints$status == "empty")
  row <- if (empty) closest_end(fit) else match(terms[[1]], fit$endpoints$term)
  h <- tested_moments(fit, row)
  worst <- rev(utils::head(order(-h, na.last = NA), most_moments_drawn))
  if (length(worst) == 0) {
    abort("The search ended before it evaluated any point. Raise `time_limit` in kms_control().")
  }
  level <- if (is.null(method_of(fit)$statistic)) fit$endpoints$critical_value[[row]] else 0
  layout <- row_layout(fit$moments$name[worst])
  old <- graphics::par(mar = layout$mar)
  on.exit(graphics::par(old))
  rows <- seq_along(worst)
  new_panel(
    given, xlim = padded_range(c(0, level, h[worst]), 0.03), ylim = c(0.5, length(rows) + 0.5),
    yaxt = "n", xlab = "Violation, in standard errors", ylab = "", mgp = c(2.2, 0.8, 0)
  )
  size <- layout$cex * graphics::par("cex")
  graphics::mtext(layout$labels, 2, 0.6, at = rows, las = 1, cex = size)
  colours <- plot_colours[ifelse(h[worst] > level + binding_margin, "infeasible", "interval")]
  graphics::segments(0, rows, h[worst], col = colours)
  graphics::points(h[worst], rows, pch = 19, col = colours, cex = layout$cex)
  graphics::abline(v = level, lty = 2, col = plot_colours[["interval"]])
  legend_above(rbind(
    key_entry(
      paste("at", if (empty) "the closest point" else rownames(fit$theta)[[row]]),
      if (empty) "infeasible" else "interval", 19
    ),
    if (level > 0) key_entry("critical value", "interval", lty = 2)
  ))
}
