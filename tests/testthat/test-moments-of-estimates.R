of_estimates <- function(moments, d = 1, ...) {
  kms_model(moments = moments, lower = rep(-9, d), upper = 9, ...)
}

test_that("a ratio's interval is Fieller's, from a covariance or from draws", {
  model <- of_estimates(
    function(theta, data) data[["top"]] - theta * data[["bottom"]], equalities = 1
  )
  estimate <- c(top = 1, bottom = 2)
  vcov <- rbind(c(0.04, 0.03), c(0.03, 0.25))
  q <- stats::qchisq(0.95, 1)
  fieller <- sort(Re(polyroot(c(1 - q * 0.04, -4 + 2 * q * 0.03, 4 - q * 0.25))))
  given <- kms_estimates(estimate, 500, vcov)
  expect_equal(calm_interval(model, given, method = "cox_shi"), fieller, tolerance = 1e-4)
  draws <- withr::with_seed(1, t(estimate + t(chol(vcov)) %*% matrix(stats::rnorm(8002), 2)))
  expect_equal(
    calm_interval(model, kms_estimates(estimate, 500, draws = draws)), fieller, tolerance = 0.04
  )
})

test_that("statistics and critical values are the delta method's, whatever the moments' form", {
  withr::local_seed(1)
  estimate <- stats::runif(9, 1, 2) * 10^(-4:4)
  draws <- t(estimate * (1 + matrix(stats::rnorm(9 * 199), 9) / 300))
  plain <- function(data) matrix(data / 10^(-4:4), 3)
  forms <- list(
    bilinear = function(theta, data) plain(data) %*% c(1, -theta),
    curved = function(theta, data) log(plain(data)) %*% c(1, sin(theta)),
    entangled = function(theta, data) rowSums(exp(plain(data) * theta[[1]])) - 4 * theta[[2]],
    # No example of the span lies in this small patch.
    patched = function(theta, data) {
      plain(data) %*% c(1, -theta) + (max(abs(theta - 0.5)) < 0.01) * (data[[5]] - estimate[[5]])
    }
  )
  theta <- c(0.5, 0.5)
  for (moments in forms) {
    slopes <- oracle_jacobian(function(x) c(moments(theta, estimate * x)), rep(1, 9))
    errors <- slopes %*% (t(draws) / estimate - 1)
    spread <- sqrt(rowMeans((errors - rowMeans(errors))^2))
    test <- kms_test(
      of_estimates(moments, 2, equalities = 1:3, smooth = TRUE),
      kms_estimates(estimate, 400, draws = draws), theta = theta, studentize = FALSE
    )
    expect_equal(test$statistic[[1]], max(abs(moments(theta, estimate)) / spread), tolerance = 1e-4)
    expect_equal(
      test$critical_value, sort(apply(abs(errors / spread), 2, max))[[190]], tolerance = 1e-4
    )
  }
})

test_that("moments that are linear in theta take a few calls a point, however many the estimates", {
  calls <- 0
  model <- of_estimates(d = 2, smooth = TRUE, function(theta, data) {
    calls <<- calls + 1
    matrix(data, 100) %*% c(1, theta)
  })
  count <- function(points) {
    calls <<- 0
    kms_critical_value(
      model, kms_estimates(rep(1, 300), 100, diag(300) / 100), cbind(seq_len(points) / 9, 0),
      method = "cck_boot", studentize = FALSE, B = 99
    )
    calls
  }
  expect_lte((count(22) - count(2)) / 20, 4)
})

test_that("a moment without estimates holds exactly, and kms_check() finds a wrong sign", {
  data <- kms_estimates(c(low = 1, high = 2), 400, diag(2) / 400)
  model <- function(sign, keep = "cap") {
    of_estimates(keep = keep, function(theta, data) {
      c(
        above = sign * data[["low"]] - theta[[1]], below = theta[[1]] - data[["high"]],
        cap = theta[[1]] - 1.5
      )
    })
  }
  expect_equal(calm_interval(model(1), data), c(1 - 1.645 / 20, 1.5), tolerance = 0.01)
  expect_doubt(kms_ci(model(1, NULL), data, seed = 1), "kms_constant_moment", "`cap`")
  expect_finding(kms_check(model(1), data), "constant", "note", "no sampling error in `cap`")
  expect_finding(kms_check(model(4), data), "feasibility", "error", "whole inequality in `above`")
})

test_that("fitted models and bootstraps supply their estimates", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("survey")
  skip_if_not_installed("boot")
  survey <- survey::svydesign(~1, weights = ~wt, data = mtcars)
  fits <- list(
    stats::lm(mpg ~ wt, mtcars), stats::glm(am ~ wt, stats::binomial, mtcars),
    survey::svyglm(mpg ~ wt, survey), stats::arima(lh, c(1, 0, 0))
  )
  for (fit in fits) {
    expect_equal(
      kms_estimates(fit)[c("estimate", "vcov", "observations")],
      list(estimate = coef(fit), vcov = unname(stats::vcov(fit)), observations = nobs(fit))
    )
  }
  both <- stats::lm(cbind(mpg, hp) ~ wt, mtcars)
  expect_equal(kms_estimates(both)$estimate[["hp:wt"]], coef(both)[["wt", "hp"]])
  expect_equal(kms_estimates(both)$vcov, unname(stats::vcov(both)))
  grouped <- stats::glm(cbind(c(300, 500, 650), c(700, 500, 350)) ~ I(1:3), stats::binomial)
  expect_identical(kms_estimates(grouped)$n, 3000)
  by_cylinders <- survey::svyby(~mpg, ~cyl, survey, survey::svymean, covmat = TRUE)
  expect_equal(kms_estimates(by_cylinders, 32)$vcov, unname(stats::vcov(by_cylinders)))
  robust <- sandwich::vcovHC(fits[[1]])
  expect_equal(kms_estimates(fits[[1]], vcov = sandwich::vcovHC)$vcov, unname(robust))
  expect_equal(
    kms_estimates(fits[[1]], 12, robust)[c("n", "vcov")], list(n = 12, vcov = unname(robust))
  )
  means <- survey::svymean(~ mpg + hp, survey)
  expect_equal(kms_estimates(means, 32)$estimate, coef(means))
  expect_refusal(kms_estimates(means), "nobs\\(\\) failed.*`n`")
  booted <- withr::with_seed(1, boot::boot(cars, function(data, i) colMeans(data[i, ]), 99))
  expect_equal(kms_estimates(booted)[1:5], kms_estimates(booted$t0, 50, draws = booted$t)[1:5])
})

test_that("a model of rows, or with its own deviations, is refused with the reason", {
  data <- kms_estimates(c(y = 1), 50, matrix(0.01))
  expect_refusal(kms_ci(general_mean_model(function(data) data$y), data), "vector of estimates")
  expect_refusal(kms_ci(of_estimates(function(theta, data) "a"), data), "a number for each moment")
  expect_refusal(kms_ci(of_estimates(`-`, sd = function(data) 1), data), "`sd` cannot describe")
})

test_that("with `boundary`, the linear tests are those of the faces written as exact moments", {
  vcov <- diag(c(0.01, 0.02))
  slopes <- rbind(c(-1, -2, -3), c(-1, 0, 1))
  faces <- rbind(-diag(3), 1)
  confined <- kms_model(
    g = function(theta) drop(slopes %*% theta), equalities = 1, lower = numeric(3), upper = 1,
    A = rbind(rep(1, 3)), b = 1
  )
  written_out <- kms_model(
    g = function(theta) c(slopes %*% theta, faces %*% theta - c(0, 0, 0, 1)), equalities = 1,
    lower = rep(-50, 3), upper = 50, keep = 3:6
  )
  data <- kms_estimates(c(1.6, -0.1), 100, vcov)
  longer <- kms_estimates(c(1.6, -0.1, numeric(4)), 100, diag(c(diag(vcov), numeric(4))))
  for (method in c("cox_shi", "arp")) {
    run <- function(...) {
      c(suppressWarnings(quick_interval(..., parm = 1, method = method, B = 2001)))
    }
    within <- run(confined, data, boundary = TRUE)
    expect_equal(within, run(written_out, longer), tolerance = 0.01)
    # At most 1 in all, and 1.6 with weights 1, 2 and 3, leaves the first at most 0.7.
    expect_equal(within[[2]], 0.7 + 1.645 * 0.1 / 2, tolerance = 0.03)
    expect_equal(run(confined, data), within)
    expect_equal(run(confined, data, boundary = FALSE), c(0, 1))
    p_value <- kms_test(
      confined, data, parm = 1, value = within[[2]], method = method, boundary = TRUE
    )$p.value
    expect_equal(p_value, 0.05, tolerance = 0.15)
    expect_lt(run(confined, data, boundary = TRUE, side = "upper")[[2]], within[[2]] + 0.01)
  }
})

test_that("an ordered model keeps its cut points, and a cell without events is a doubt", {
  skip_if_not_installed("MASS")
  skip_if_not_installed("sandwich")
  ordered <- MASS::polr(factor(gear) ~ wt, mtcars, Hess = TRUE)
  expect_equal(kms_estimates(ordered)$estimate, c(coef(ordered), ordered$zeta))
  cells <- data.frame(z = factor(rep(1:2, c(30, 300))), y = c(numeric(30), 1:300 %% 3 == 0))
  shares <- stats::lm(y ~ 0 + z, cells)
  data <- kms_estimates(shares, vcov = sandwich::vcovHC(shares, "HC0"))
  run <- function(...) {
    kms_ci(of_estimates(function(theta, data) theta - data, ...), data, side = "upper", seed = 1)
  }
  expect_doubt(run(), "kms_constant_moment")
  expect_equal(run(event_size = 330 / c(30, 300))$intervals[[2]], 1.645^2 / 30, tolerance = 0.15)
})

test_that("a moment that bends within the estimates' error stops the call", {
  data <- kms_estimates(c(1, 1.02, 0.002), 500, diag(c(0.01, 0.01, 0.0015^2)))
  run <- function(moment) {
    model <- of_estimates(function(theta, data) moment(data) - theta, equalities = 1)
    kms_ci(model, data, B = 199, seed = 1)
  }
  expect_suspicion(run(function(x) max(x[1:2])), "kms_curved", "one inequality for each term")
  suppressWarnings(expect_suspicion(run(function(x) log(x[[3]])), "kms_curved"))
  expect_silent(run(function(x) x[[1]] / x[[2]]))
})

test_that("a sign-restricted response reaches 0, where its standard error vanishes", {
  vcov <- rbind(c(2, 0.6, 0.18), c(0.6, 1.29, 0.72), c(0.18, 0.72, 2.88)) / 200
  data <- kms_estimates(c(1, 0.3, 1.2), 200, vcov)
  model <- kms_model(equalities = 3, lower = c(angle = -pi, response = -3), upper = c(pi, 3),
    moments = function(theta, data) {
      impact <- t(chol(matrix(data[c(1, 2, 2, 3)], 2))) %*% c(cos(theta[[1]]), sin(theta[[1]]))
      c(-impact[[1]], impact[[2]], impact[[1]] - theta[[2]])
    }
  )
  for (seed in 1:3) {
    fit <- kms_ci(model, data, "response", B = 199, seed = seed)
    direct <- update(fit, control = kms_control("direct"))
    expect_lt(max(abs(c(fit$intervals[[1]], direct$intervals[[1]]))), 0.005)
    expect_equal(
      c(kms_bounds(model, data, 2, seed = seed)), c(0, sqrt(1.11 / 1.2)), tolerance = 0.005
    )
  }
  # Earlier formats did not go on from such an end.
  fit$version <- 4L
  fit$intervals[[1]] <- 0.8
  expect_match(printed(fit), "stopped short.*the lower end of `response`")
})

test_that("a coefficient that is tiny only because of its regressor's units is kept", {
  data <- data.frame(sales = seq(1e8, 2e9, length.out = 200))
  data$y <- 0.1 * data$sales / 1e9 - 0.05 * (data$sales / 1e9)^2 + 0.02 * sin(1:200)
  fitted <- stats::lm(y ~ sales + I(sales^2), data)
  estimates <- kms_estimates(fitted)
  expect_identical(estimates$estimate, coef(fitted))
  model <- of_estimates(function(theta, data) sum(data * 1e9^(0:2)) - theta, equalities = 1)
  expected <- stats::predict(fitted, data.frame(sales = 1e9), interval = "confidence")[2:3]
  found <- c(kms_ci(model, estimates, B = 4999, seed = 1)$intervals)
  expect_lt(max(abs(found - expected)), 0.03 * diff(expected))
})
