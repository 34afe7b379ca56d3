# Event studies, unions and breakdown values.

study_estimates <- function(se = 0.01) {
  periods <- paste0("year::", c(-3, -2, 0, 1))
  kms_estimates(stats::setNames(c(-0.05, -0.01, 0.2, 0.3), periods), 500, se^2 * (diag(4) + 0.5))
}

test_that("an event study's bounds are the closed forms", {
  bounds <- function(...) c(kms_bounds(kms_event_study(1:2, 3:4, ...), study_estimates()))
  expect_equal(bounds("relative", 2), c(0.2, 0.3) + 0.08 * c(-1, -2, 1, 2), tolerance = 1e-5)
  trend <- c(0.2, 0.3) - 0.01 * 1:2
  expect_equal(bounds("smooth", 0.02), trend + 0.02 * c(-1, -3, 1, 3), tolerance = 1e-5)
})

test_that("with M = 0 the interval is the usual one, from a covariance or from draws", {
  model <- kms_event_study(1:2, 3, "relative", 0)
  usual <- 0.2 + c(-1, 1) * qnorm(0.975) * 0.01 * sqrt(1.5)
  estimates <- study_estimates()
  noise <- withr::with_seed(1, matrix(rnorm(8000), 2000) %*% chol(estimates$vcov))
  drawn <- kms_estimates(estimates$estimate, 500, draws = t(estimates$estimate + t(noise)))
  for (data in list(estimates, drawn)) {
    expect_no_warning(fit <- kms_ci(model, data, seed = 1))
    expect_equal(c(fit$intervals), usual, tolerance = 0.01)
  }
})

test_that("periods that are not among the estimates, or are out of order, are refused", {
  fit <- function(pre, post) kms_ci(kms_event_study(pre, post, M = 1), study_estimates())
  expect_error(fit("year::-1", "year::0"), "`year::-1`, which is no estimate")
  expect_error(fit(1:2, 5), "position from 1 to 4")
  expect_error(fit(2:1, 3), "order of time")
  expect_error(fit(1:3, 4), "reference")
  expect_error(kms_ci(kms_event_study(1, 2, M = 1), iris), "its fit or kms_estimates")
})

test_that("a union spans its pieces that are not empty, and has their largest p-value", {
  around <- function(low, high) {
    kms_between(function(data) mean(data$mpg) + low, function(data) mean(data$mpg) + high)
  }
  pieces <- list(around(0, 1), around(90, 50), around(9, 10))
  union <- kms_union(pieces[[1]], kms_union(pieces[2:3]))
  run <- function(fun, model, ...) fun(model, mtcars, ..., B = 201, seed = 1)
  expect_no_warning(fit <- run(kms_ci, union))
  ends <- c(run(kms_ci, pieces[[1]])$intervals[[1]], run(kms_ci, pieces[[3]])$intervals[[2]])
  expect_identical(c(fit$intervals), ends)
  expect_equal(c(kms_bounds(union, mtcars)), mean(mtcars$mpg) + c(0, 10), tolerance = 1e-6)
  expect_identical(
    run(kms_test, union, value = 28)$p.value, run(kms_test, pieces[[3]], value = 28)$p.value
  )
  expect_true(run(kms_test, union, value = 25)$reject)
  expect_equal(range(run(kms_points, union, n = 20)), ends, tolerance = 0.01)
  expect_match(printed(summary(fit)), "`upper in model 3`")
  expect_warning(run(kms_ci, kms_union(pieces[c(2, 2)])), class = "kms_empty")
  expect_error(kms_union(pieces[[1]], rhombus_model()), "same parameters")
  expect_error(kms_critical_value(union, mtcars, 20), "one model at a time")
})

test_that("the breakdown value is where the interval reaches the value", {
  study <- function(M) kms_event_study(1:2, 3, "relative", M)
  data <- study_estimates()
  found <- kms_breakdown(study, data, c(0, 6), grid = c(1, 5), seed = 1)
  lower <- function(M) kms_ci(study(M), data, seed = 1)$intervals[[1]]
  expect_gt(lower(0.99 * found$breakdown), 0)
  expect_lt(lower(1.01 * found$breakdown), 0)
  expect_identical(tidy(found)$conf.low[[1]], lower(1))
  expect_match(printed(found), "Breakdown value")
  withr::with_pdf(NULL, expect_invisible(plot(found)))
  expect_identical(kms_breakdown(study, data, c(0, 1), grid = NULL)$breakdown, NA_real_)
  expect_identical(kms_breakdown(study, data, c(0, 1), 0.2, grid = NULL)$breakdown, 0)
})

test_that("fixest's event studies are taken as they come", {
  skip_if_not_installed("fixest")
  fit <- fixest::feols(y ~ i(period, treat, 5) | id + period, fixest::base_did, cluster = ~id)
  model <- kms_event_study(sprintf("period::%d:treat", 1:4), "period::6:treat", "relative", 0)
  wanted <- unlist(confint(fit, "period::6:treat"), use.names = FALSE)
  expect_equal(c(kms_ci(model, fit, B = 10001, seed = 1)$intervals), wanted, tolerance = 0.05)
})

test_that("a skipped or uneven period is refused, since the bias goes on changing in it", {
  bounds <- function(times, pre, post) {
    trend <- stats::setNames(0.1 * (times + 1), paste0("t::", times))
    estimates <- kms_estimates(trend, 400, diag(length(times)) * 1e-4)
    c(kms_bounds(kms_event_study(pre, post, "smooth", 0), estimates))
  }
  expect_equal(bounds(c(-3, -2, 0, 1, 2), 2, 3:5), numeric(6), tolerance = 1e-5)
  expect_equal(bounds(c(-5, -3, 1, 3), 1:2, 3:4), numeric(4), tolerance = 1e-5)
  expect_error(bounds(c(-3, -2, 0, 1, 2), 1:2, 5), "periods -3, -2, 2.*`parm`")
  expect_error(bounds(c(-3, -2, 0, 1, 2), 2, 5), "Give every period")
  expect_error(bounds(c(-8, -6, 0, 1, 2), 1:2, 3:5), "evenly spaced")
})
