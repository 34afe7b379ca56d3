shortfall <- function(ends, truth) max(abs(c(ends) - truth)) / diff(truth)

for (name in names(hard_cases)) {
  test_that(paste("the default search reaches the known ends:", name), {
    case <- hard_cases[[name]]()
    for (seed in 1:3) {
      fit <- suppressWarnings(do.call(kms_ci, c(case$arguments, seed = seed)), "kms_undefined")
      expect_lt(shortfall(fit$intervals, case$ends), 0.001)
      expect_identical(fit$endpoints$status, rep("converged", 2))
    }
  })
}

test_that("a point-identified curved model agrees with the delta method", {
  g <- function(theta) -c(exp(theta[[1]]) + theta[[2]], theta[[1]] * theta[[2]] + theta[[2]]^3)
  truth <- c(0.3, 1)
  errors <- withr::with_seed(1, matrix(rnorm(2002, sd = 1e-3), 1001))
  data <- kms_estimates(-g(truth), 1e6, draws = sweep(errors, 2, g(truth)), sd = c(1, 1))
  model <- kms_model(g = g, lower = c(-1, 0.5), upper = 2, equalities = 1:2)
  linear <- abs(errors %*% t(solve(oracle_jacobian(g, truth))))
  intervals <- kms_ci(model, data, rho = 20, seed = 1)$intervals
  for (k in 1:2) {
    expect_lt(shortfall(intervals[k, ], truth[[k]] + c(-1, 1) * sort(linear[, k])[[951]]), 0.005)
  }
})

# nolint start: object_usage_linter. It does not see the functions of helper-oracle.R.

# Expects the upper end of the first parameter to pass every feasible point of a grid, by less than
# two of its steps, at a point that the oracle finds feasible. Returns the fit.
expect_grid_end <- function(model, data, first, second, gms) {
  resamples <- draw_resamples(nrow(data))
  fit <- as_published(kms_ci)(model, data, parm = 1, gms = gms, resamples = resamples, seed = 1)
  grid <- unname(as.matrix(expand.grid(first, second)))
  critical <- as_published(kms_critical_value)(
    model, data, grid, parm = 1, gms = gms, resamples = resamples
  )
  x <- as.matrix(model$f(data))
  se <- oracle_se(model, data, x, seq_len(nrow(x)))
  largest <- apply((colMeans(x) + apply(grid, 1, model$g)) / se, 2, max)
  gain <- fit$endpoints$value[[2]] - max(grid[largest <= critical, 1])
  testthat::expect_gt(gain, -1e-4)
  testthat::expect_lt(gain, 2 * diff(first)[[1]])
  theta <- fit$theta[2, ]
  testthat::expect_lte(
    max(oracle_h(model, data, theta)),
    oracle_critical_value(model, data, theta, c(1, 0), resamples, gms = gms) + 1e-6
  )
  fit
}

# nolint end

centred_noise <- function(count) {
  as.data.frame(scale(withr::with_seed(4, matrix(rnorm(100 * count), 100))))
}

test_that("a slack moment is held at its threshold when the jump in c pays for it", {
  # The rim peaks at theta2 = 0, and the second moment is selected only from theta2 = 0.4 on. Its
  # errors are opposite to the first's, and it is nearly flat, so calibration cannot undo the jump.
  g <- function(x) c(x[[1]] + 0.02 * x[[2]]^2, 0.02 * x[[2]] - 0.2215, -x[[1]] - 1)
  model <- kms_model(f = as.matrix, g = g, lower = c(-2, -1), upper = c(1, 1))
  data <- centred_noise(3)
  data[[2]] <- -data[[1]]
  fit <- expect_grid_end(model, data, seq(0.1, 0.25, by = 0.002), seq(-1, 1, by = 0.01), "hard")
  expect_equal(fit$h[[2, 2]], -fit$kappa, tolerance = 1e-3)
  expect_gt(fit$h[[2, 2]], -fit$kappa)
})

test_that("the linear rule finds an end where the boundary raises c", {
  g <- function(theta) c(theta[[1]] + 0.5 * theta[[2]], theta[[1]] - theta[[2]], -theta[[1]] - 1)
  model <- kms_model(f = as.matrix, g = g, lower = c(-2, -0.3), upper = c(1, -0.02))
  fit <- expect_grid_end(
    model, centred_noise(3), seq(0, 0.25, by = 0.002), seq(-0.3, -0.02, len = 57), "linear"
  )
  free <- kms_critical_value(
    model, centred_noise(3), fit$theta[2, ], parm = 1, gms = "linear", boundary = FALSE,
    resamples = draw_resamples(100)
  )
  expect_gt(fit$endpoints$critical_value[[2]], free + 0.05)
})

test_that("one parameter alone gets the interval that it gets among all", {
  case <- random_case(2, d = 3, count = 9, n = 400)
  interval <- function(...) {
    suppressWarnings(quick_interval(case$model, case$data, ...), "kms_warning")
  }
  together <- interval()
  for (k in 1:3) {
    expect_lt(shortfall(interval(parm = k), together[k, ]), 0.005)
  }
})

test_that("the other algorithms solve an easy case", {
  case <- hard_cases$face()
  for (algorithm in c("eam", "direct")) {
    fit <- do.call(kms_ci, c(case$arguments, list(seed = 1, control = kms_control(algorithm))))
    expect_lt(shortfall(fit$intervals, case$ends), 0.002)
  }
})

test_that("a near miss is recorded and warned of, and a clear miss is not", {
  # A second valley, at 5, whose floor is `by` above the critical value; its noise is about 0.07.
  missing_by <- function(by) {
    g <- function(theta) min(abs(theta[[1]]) - 1, (theta[[1]] - 5)^2 + hard_room + 0.01 * by)
    do.call(kms_ci, c(hard_case(g, -10, 10, NULL)$arguments, seed = 1))
  }
  expect_warning(fit <- missing_by(0.02), "larger `B`", class = "kms_near_miss")
  expect_lt(shortfall(fit$intervals, c(-1, 1) * (1 + hard_room)), 0.001)
  expect_identical(fit$near_misses$side, "upper")
  expect_equal(fit$near_misses$value, 5, tolerance = 0.01)
  expect_identical(nrow(expect_silent(missing_by(0.5))$near_misses), 0L)
})

test_that("the number of threads changes nothing", {
  for (method in c("kms", "bcs")) {
    fits <- lapply(1:2, function(threads) {
      control <- kms_control(threads = threads)
      kms_ci(diamond_model(), diamond_data(), method = method, B = 99, seed = 1, control = control)
    })
    fields <- c("endpoints", "theta", "history", "estimated_set")
    expect_identical(fits[[1]][fields], fits[[2]][fields])
  }
})

test_that("the unsearched end of a one-sided interval is the target's highest peak", {
  target <- function(theta) theta[[1]] / 10 + 2 * exp(-8 * distance_to(theta, c(-2, 1))^2)
  peak <- optimize(function(x) target(c(x, 1)), c(-2.2, -1.8), maximum = TRUE)$objective
  interval <- quick_interval(diamond_model(), diamond_data(), target = target, side = "lower")
  expect_equal(interval[[2]], peak, tolerance = 1e-5)
})

test_that("a logit is found in a space that is a plateau but for a hundred-millionth", {
  data <- data.frame(x = 1:300 %% 3 == 0, y = 1:300 %% 10 < 7)
  g <- function(theta) -plogis(c(theta[[1]], sum(theta)))
  ends <- function(lower, upper) {
    confint(kms_ci(kms_model(identity, g, lower, upper, equalities = 1:2), data, seed = 1))
  }
  expect_equal(ends(c(-3e7, -1e7), 7e7), ends(c(-5, -5), 5), tolerance = 0.01)
})

test_that("a near miss far from 0 is given in enough digits to tell it from its end", {
  fit <- list(
    B = 1001, intervals = interval_matrix(c(2020.1, 2020.38), "year"),
    near_misses = data.frame(term = "year", side = "upper", value = 2020.4612)
  )
  expect_match(near_miss_doubt(fit), "to 2020.461.", fixed = TRUE)
})

test_that("an end that reaches a bound of 0 is exactly 0, so that the interval holds it", {
  ends <- vapply(1:25, function(seed) {
    case <- random_case(seed, d = 4, count = 9)
    shifted <- kms_model(
      as.matrix, function(theta) case$model$g(theta + case$theta), lower = rep(-1, 4), upper = 0
    )
    quietly(kms_ci(shifted, case$data, B = 101, seed = 1))$intervals[, 2]
  }, numeric(4))
  expect_gt(mean(ends == 0, na.rm = TRUE), 0.5)
  expect_equal(ends[which(ends < 0 & ends > -1e-4)], numeric())
})
