# Time for a critical value and for a whole table of intervals, beside GLPK in the same run.
#
#   Rscript speed.R [PATH/airlinedata.dat]
#
# Needs Rglpk and pbivnorm.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

# One critical value for the first parameter by the definition: B programs, each solved afresh.
# Returns the value, and the seconds spent on the programs alone.
glpk_critical_value <- function(case, theta, resamples) {
  model <- case$model
  x <- model$f(case$data)
  n <- nrow(x)
  d <- length(theta)
  sigma <- sqrt(colMeans(scale(x, scale = FALSE)^2))
  draws <- sqrt(n) * apply(resamples, 2, function(rows) colMeans(x[rows, ]) - colMeans(x)) / sigma
  xi <- sqrt(n) * (colMeans(x) + model$g(theta)) / sigma / sqrt(log(n))
  shift <- if (identical(case$gms, "linear")) pmin(xi, 0) else ifelse(xi < -1, -Inf, 0)
  shift[model$equalities] <- 0
  close <- model$pairs[shift[model$pairs[, 1]] == 0 & shift[model$pairs[, 2]] == 0, , drop = FALSE]
  own <- setdiff(which(shift > -Inf), close[, 2])
  moment <- c(own, model$equalities, close[, 1])
  sign <- rep(c(1, -1), c(length(own), length(moment) - length(own)))
  offsets <- sign * draws[moment, ] + shift[moment]

  rho <- qnorm((1 + (1 - 0.01 / choose(ncol(x), d))^(1 / d)) / 2)
  root <- if (isFALSE(case$boundary)) Inf else sqrt(n)
  room <- function(gap) c(0, pmin(rho, root * gap[-1], na.rm = TRUE))
  bounds <- list(
    lower = list(ind = 0:d + 1, val = c(-room(theta - model$lower), -Inf)),
    upper = list(ind = 1:d, val = room(model$upper - theta))
  )
  faces <- if (is.null(model$A)) matrix(0, 0, d) else model$A
  rows <- slam::as.simple_triplet_matrix(rbind(
    cbind(sign * (model$grad(theta) / sigma)[moment, ], -1), cbind(faces, numeric(nrow(faces)))
  ))
  limits <- root * (model$b - drop(faces %*% theta))
  took <- bench$seconds(values <- apply(offsets, 2, function(offset) {
    Rglpk::Rglpk_solve_LP(0:d == d, rows, rep("<=", nrow(rows)), c(-offset, limits), bounds)$optimum
  }))
  c(value = max(0, sort(values)[[ceiling(0.95 * length(values))]]), seconds = took)
}

measure <- function(name, compiled) {
  closures <- bench$with_closures(compiled)
  one <- kms_control(threads = 1)
  ends <- bench$quiet_ci(compiled, seed = 1)$theta
  n <- nrow(compiled$data)
  set.seed(1)
  resamples <- matrix(sample.int(n, n * 1001, TRUE), n)
  critical <- function(theta) {
    arguments <- list(
      theta = theta, parm = 1, resamples = resamples, control = one, rho = "paper",
      studentize = FALSE
    )
    do.call(kms_critical_value, c(closures, arguments))
  }
  glpk <- replicate(3, glpk_critical_value(compiled, ends[1, ], resamples))
  stopifnot(abs(glpk["value", 1] - critical(ends[1, ])) < 1e-6)
  unit <- median(glpk["seconds", ])

  # Points spread through the confidence set: random mixtures of the points at its ends.
  mixtures <- matrix(rexp(2000 * nrow(ends))^4, 2000)
  points <- (mixtures / rowSums(mixtures)) %*% ends
  setting_up <- bench$typical_seconds(function() critical(ends[1, ]))
  each <- (bench$typical_seconds(function() critical(points)) - setting_up) / (nrow(points) - 1)

  table_seconds <- function(case, ...) {
    bench$typical_seconds(function() bench$quiet_ci(case, seed = 1, ...))
  }
  in_units <- function(x) sprintf("%.2f s (%.1f)", x, x / unit)
  with_r <- table_seconds(closures)
  serial <- table_seconds(compiled, control = one)
  parallel <- table_seconds(compiled, control = kms_control(threads = 2))
  stopifnot(identical(bench$quiet_ci(compiled, seed = 1, control = one)$theta, ends))
  data.frame(
    model = name, "GLPK (the unit)" = sprintf("%.2f s", unit),
    "critical value" = sprintf("%.2f ms (1/%.0f)", 1000 * each, unit / each),
    "all intervals, closures" = in_units(with_r),
    "all intervals, compiled" = in_units(parallel),
    "two threads against one" = sprintf("%.2f", serial / parallel), check.names = FALSE
  )
}

cases <- bench$benchmark_cases()
bench$print_markdown(do.call(rbind, Map(measure, names(cases), cases)))
