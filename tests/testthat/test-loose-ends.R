least_squares <- function(d, width = 9, link = identity) {
  kms_model(
    moments = function(theta, data) (data$y - link(drop(data$x %*% theta))) * data$z,
    equalities = seq_len(d), lower = rep(-width, d), upper = width
  )
}

regression <- function(x, y, z = x) list2DF(list(y = y)) |> replace(c("x", "z"), list(x, z))

test_that("a regression on powers of x is never empty, and contains its estimate", {
  for (seed in 1:4) {
    withr::local_seed(seed)
    x <- outer(2 * stats::rexp(500), 0:2, "^")
    data <- regression(x, drop(x %*% c(0, 1, 0.25)) + stats::rnorm(500, sd = 0.5))
    estimate <- stats::lm.fit(x, data$y)$coefficients[[3]]
    ends <- suppressWarnings(quick_interval(least_squares(3), data, 3, method = "as", seed = seed))
    expect_true(ends[[1]] < estimate && estimate < ends[[2]])
  }
})

test_that("collinear moments are named, and both remedies give about the sandwich's interval", {
  skip_if_not_installed("sandwich")
  withr::local_seed(1)
  x <- cbind(1, stats::rnorm(600, 8))
  data <- regression(x, 0.2 * x[, 2] + stats::rnorm(600))
  ols <- stats::lm(y ~ 0 + x, data)
  usual <- stats::coef(ols)[[2]] + c(-1, 1) * 1.96 * sqrt(sandwich::vcovHC(ols, "HC0")[2, 2])
  off <- function(ends) max(abs(c(ends) - usual)) / diff(usual)
  model <- least_squares(2, 100)
  fit <- expect_doubt(kms_ci(model, data, 2, method = "as", seed = 1), "kms_collinear", "cox_shi")
  expect_gt(off(fit$intervals), 2)
  expect_lt(off(fit$loose_ends$value), 0.05)
  expect_lt(off(calm_interval(model, data, 2, method = "cox_shi")), 0.2)
  data$z <- cbind(1, x[, 2] - mean(x[, 2]))
  expect_lt(off(calm_interval(model, data, 2, method = "as")), 0.2)
})

test_that("ends that a few rows swamp are named, with the ends that narrower bounds give", {
  withr::local_seed(2)
  x <- cbind(1, stats::rnorm(400))
  data <- regression(x, stats::rpois(400, exp(0.3 * x[, 2])))
  run <- function(width) {
    kms_ci(least_squares(2, width, exp), data, 2, method = "as", B = 301, seed = 1)
  }
  fit <- expect_doubt(run(20), "kms_swamped", "a few rows.*narrow `lower` and `upper`")
  expect_false(any(grepl("Widen", summary(fit)$doubts)))
  narrow <- expect_silent(run(1))
  expect_equal(fit$loose_ends$value, c(narrow$intervals), tolerance = 0.05)
})
