test_that("an end that another parameter's bound or a row of A holds says which", {
  sum_model <- function(...) bracket_model(g = function(theta) c(-1, 1) * sum(theta), ...)
  boxed <- sum_model(lower = c(a = -50, b = -7), upper = c(50, 7))
  fit <- expect_doubt(kms_ci(boxed, bracket_data(), "a", B = 99, seed = 1), "kms_held_end", "`b`")
  expect_identical(fit$endpoints$held_by, c("the upper bound of `b`", "the lower bound of `b`"))
  expect_match(printed(summary(fit)), "and the upper bound of `b`")
  cut <- sum_model(
    lower = c(a = -50, b = -7), upper = 50, A = rbind(c(1, 1), c(0.1, 2)), b = c(90, 14)
  )
  fit <- suppressWarnings(kms_ci(cut, bracket_data(), "a", B = 99, seed = 1))
  expect_identical(fit$endpoints$held_by[[1]], "row 2 of `A`")
})

test_that("a bound that hardly matters, or a fixed parameter, is no doubt", {
  slight <- bracket_model(
    g = function(theta) c(-1, 1) * sum(theta * c(1, 0.01)), lower = c(a = -9, b = -1),
    upper = c(9, 1)
  )
  expect_length(calm_interval(slight, bracket_data(), "a", B = 99), 2)
  fixed <- bracket_model(
    g = function(theta) c(-1, 1) * sum(theta), lower = c(a = -9, b = 1), upper = c(9, 1)
  )
  expect_length(calm_interval(fixed, bracket_data(), "a", B = 99), 2)
})

test_that("rho = \"auto\" is free of the parameters' units and of the estimates' n", {
  data <- diamond_data()
  plain <- quick_interval(in_units(1), data, rho = "auto")
  for (unit in list(c(1e4, 1e-3), c(1, 500))) {
    expect_equal(quick_interval(in_units(unit), data, rho = "auto") / unit, plain, tolerance = 1e-4)
  }
  with_n <- function(n) {
    estimates <- kms_estimates(-colMeans(data), n, cov(data) / 200)
    quick_interval(in_units(1), estimates, rho = "auto", kappa = 2)
  }
  expect_equal(with_n(1e7), with_n(60), tolerance = 1e-4)
  fit <- kms_ci(in_units(100), data, "a", rho = "auto", B = 199, seed = 1)
  expect_equal(
    kms_critical_value(in_units(100), data, fit$theta, "a", rho = "auto", B = 199, seed = 1),
    fit$endpoints$critical_value
  )
})

test_that("mc_error is an end's standard deviation over seeds", {
  for (method in c("kms", "as")) {
    ends <- lapply(1:25, function(seed) {
      kms_ci(
        diamond_model(), diamond_data(), "a", method = method, seed = seed,
        control = kms_control("direct")
      )$endpoints
    })
    reported <- rowMeans(sapply(ends, `[[`, "mc_error"))
    expect_equal(reported / apply(sapply(ends, `[[`, "value"), 1, sd), c(1, 1), tolerance = 0.35)
  }
})

test_that("B = \"auto\" adds draws until the errors are small, and says when it cannot", {
  model <- mean_model(function(data) data$low)
  data <- bracket_data()
  fit <- kms_ci(model, data, B = "auto", seed = 1)
  expect_gt(fit$B, 1001)
  expect_true(all(fit$endpoints$mc_error < 0.005 * diff(c(fit$intervals))))
  expect_equal(fit$intervals, quick_interval(model, data, B = fit$B), tolerance = 1e-6)
  expect_match(printed(fit), "Largest Monte Carlo error")
  expect_match(printed(summary(fit)), "MC error")
  expect_identical(kms_ci(bracket_model(), bracket_data(width = 9), B = "auto", seed = 1)$B, 1001L)
  heavy <- data.frame(low = c(-1, 1))[rep(1:2, 10), , drop = FALSE] * (1:20)^2 / 100
  expect_doubt(
    kms_ci(model, heavy, B = "auto", level = 0.9999, seed = 1), "kms_imprecise", "limit on draws"
  )
  expect_refusal(kms_ci(model, data, B = "auto", resamples = draw_resamples(200)), "Leave `B` out")
  expect_refusal(kms_critical_value(model, data, 0, B = "auto"), "Give `B` as a number")
})
