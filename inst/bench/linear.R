# Times bounds and intervals of large linear models, as a Markdown table. It takes about 2 minutes.
# Usage: Rscript inst/bench/linear.R [--limits]
#
# The last column sets an interval against bisection on GLPK, which solves a program for each draw
# at each of 28 values. With --limits it times the largest models that kms accepts instead.

library(kms)
bench <- new.env()
for (file in c("common.R", "linear-models.R")) {
  sys.source(system.file("bench", file, package = "kms"), bench)
}
draws <- 1001
bisection_steps <- 28

# The seconds that GLPK takes for the distance of one draw from a mixture.
glpk_seconds <- function(case, data, count = 10) {
  errors <- apply(data$draws, 2, stats::sd)
  effects <- -case$model$g / errors
  rows <- slam::as.simple_triplet_matrix(
    rbind(cbind(effects, -1), cbind(-effects, -1), c(case$model$A_eq, 0), c(case$direction, 0))
  )
  signs <- rep(c("<=", "=="), c(2 * nrow(effects), 2))
  bench$seconds(for (b in seq_len(count)) {
    draw <- data$draws[b, ] / errors
    Rglpk::Rglpk_solve_LP(c(0 * case$direction, 1), rows, signs, c(draw, -draw, 1, 0.8))
  }) / count
}

measure <- function(name, case, against_glpk = FALSE) {
  set.seed(1)
  data <- case$simulate(draws)
  timed <- function(fun, ...) {
    system.time(suppressWarnings(fun(case$model, data, direction = case$direction, ...)))
  }
  message(name, ", ", ncol(case$model$g), " unknowns")
  bounds <- timed(kms_bounds)
  interval <- timed(kms_ci, method = "fsst")
  glpk <- if (against_glpk) bisection_steps * draws * glpk_seconds(case, data)
  data.frame(
    model = name, unknowns = format(ncol(case$model$g), big.mark = ","),
    moments = nrow(case$model$g), "known rows" = length(c(case$model$b, case$model$b_eq)),
    "bounds, s" = sprintf("%.2f", bounds[["elapsed"]]),
    "interval, s" = sprintf("%.1f", interval[["elapsed"]]),
    "its CPU, s" = sprintf("%.1f", sum(interval[c("user.self", "sys.self")])),
    "times as fast as GLPK" = if (against_glpk) round(glpk / interval[["elapsed"]], -2) else "",
    check.names = FALSE
  )
}

invisible(measure("to start Java", bench$logit_mixture(30, 20)))
bench$print_markdown(if ("--limits" %in% commandArgs(TRUE)) {
  rbind(
    measure("logit mixture", bench$logit_mixture(500, 59)),
    measure("logit mixture", bench$logit_mixture(100, 999)),
    measure("falling curves", bench$treatment_curves(498, falling = TRUE))
  )
} else {
  rbind(
    measure("logit mixture", bench$logit_mixture(100, 50), against_glpk = TRUE),
    measure("logit mixture", bench$logit_mixture(317, 50)),
    measure("logit mixture", bench$logit_mixture(100, 300)),
    measure("bounded curves", bench$treatment_curves(5000)),
    measure("falling curves", bench$treatment_curves(150, falling = TRUE))
  )
})
