fit <- rhombus_fit()

# The strings on the pages of a plot, read back from an uncompressed PDF.
plotted_text <- function(...) {
  path <- withr::local_tempfile()
  withr::with_pdf(path, plot(...), compress = FALSE, useKerning = FALSE)
  lines <- grep(" Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  sub(".*Tm \\((.*)\\) Tj$", "\\1", lines, useBytes = TRUE)
}

test_that("every plot of every kind of fit is silent and restores par()", {
  one <- kms_model(function(data) data$Sepal.Width, function(theta) -theta, 0, 10)
  infinite <- fit
  infinite$intervals[1, 2] <- Inf
  fits <- list(
    fit, infinite, rhombus_fit(model = one), rhombus_fit(model = rejected_model()),
    rhombus_fit(method = "bcs", parm = "b"), rhombus_fit(side = "upper"),
    rhombus_fit(model = rhombus_model(lower = c(a = 3, b = -10), upper = c(3, 10))),
    rhombus_fit(direction = cbind(1, 1:13), control = kms_control("direct", estimate_set = FALSE))
  )
  withr::local_pdf(NULL)
  graphics::par(cex = 0.9, mar = c(4, 4, 3, 3))
  settings <- function() graphics::par(c("mar", "mai", "mfrow", "cex", "oma", "mgp", "xpd", "las"))
  graphics::plot.new()
  before <- settings()
  for (x in fits) {
    for (which in c("intervals", "search", "points")) {
      expect_silent(expect_invisible(plot(x, which)))
      expect_equal(settings(), before)
    }
  }
})

test_that("intervals say what is empty or at a boundary, and get their own scales when needed", {
  expect_true(all(c("a", "b", "estimated set") %in% plotted_text(fit)))
  expect_false("a" %in% plotted_text(fit, parm = "b"))
  expect_true("empty" %in% plotted_text(rhombus_fit(model = rejected_model())))
  expect_true("at boundary" %in% plotted_text(rhombus_fit(model = rhombus_model(upper = 4))))
  own <- "Each term has its own scale"
  unlike <- rhombus_fit(parm = "a", direction = c(0, 1e6))
  expect_false(own %in% plotted_text(fit))
  expect_true(own %in% plotted_text(unlike))
  expect_false(own %in% plotted_text(unlike, scales = "common"))
  expect_true("Mine" %in% plotted_text(fit, main = "Mine"))
})

test_that("a long name is cut in the middle", {
  direction <- matrix(1, 1, 2, dimnames = list(paste0("start", strrep("x", 200), "end"), NULL))
  labels <- plotted_text(rhombus_fit(direction = direction))
  expect_match(labels, "^startx*[.]{3}x*end$", all = FALSE)
})

test_that("the points are zoomed to the intervals", {
  withr::local_pdf(NULL)
  plot(fit, "points", parm = c("b", "a"))
  view <- matrix(graphics::par("usr"), 2, byrow = TRUE)
  ends <- confint(fit, c("b", "a"))
  expect_true(all(view[, 1] < ends[, 1] & view[, 2] > ends[, 2]))
  expect_true(all(diff(t(view)) < 2 * diff(t(ends))))
})

test_that("the line of best values ends at the reported end", {
  history <- fit$history
  last <- mapply(function(term, side) {
    utils::tail(best_so_far(history[history$term == term & history$side == side, ]), 1)
  }, fit$endpoints$term, fit$endpoints$side)
  expect_equal(unname(last), fit$endpoints$value)
})

test_that("bad arguments are refused by name", {
  withr::local_pdf(NULL)
  expect_error(plot(fit, "history"), "`which`", class = "kms_error")
  expect_error(plot(fit, parm = "z"), "`parm`", class = "kms_error")
  expect_error(plot(fit, parm = FALSE), "picks nothing", class = "kms_error")
  fit$history <- fit$history[0, ]
  expect_error(plot(fit, "search"), "time_limit", class = "kms_error")
})

test_that("the plot of the moments puts the one that fits worst on top", {
  empty <- rhombus_fit(model = rejected_model())
  h <- empty$h[closest_end(empty), ]
  text <- plotted_text(empty, "moments")
  expect_identical(text[text %in% empty$moments$name], empty$moments$name[rev(order(-h))])
  expect_true(all(c("at the closest point", "critical value") %in% text))
  expect_true("at a lower" %in% plotted_text(fit, "moments"))
})
