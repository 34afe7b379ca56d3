# Fitted models as estimates, each held to the fit's own standard errors.

standard_errors <- function(estimates) {
  stats::setNames(sqrt(diag(estimates$vcov)), names(estimates$estimate))
}

estimate_fit <- function(estimates, which) {
  model <- kms_model(
    moments = function(theta, data) data[[which]] - theta, equalities = 1, lower = -99, upper = 99
  )
  kms_ci(model, estimates, seed = 1)
}

test_that("coefficients with one name keep their own variances", {
  both <- kms_estimates(lm(cbind(floor(mpg), ceiling(hp)) ~ wt, mtcars))
  alone <- function(y) sqrt(diag(vcov(lm(y ~ mtcars$wt))))
  expect_equal(unname(standard_errors(both)), unname(c(alone(floor(mtcars$mpg)), alone(mtcars$hp))))
})

test_that("an estimate that cannot be used is an error only in a model that uses it", {
  aliased <- kms_estimates(lm(mpg ~ wt + I(2 * wt), mtcars))
  clean <- kms_estimates(lm(mpg ~ wt, mtcars))
  expect_equal(
    confint(estimate_fit(aliased, "wt")), confint(estimate_fit(clean, "wt")), tolerance = 0.03
  )
  expect_error(estimate_fit(aliased, 3), "`I\\(2 \\* wt\\)` is missing")
  fixed <- kms_estimates(arima(lh, c(2, 0, 0), fixed = c(NA, 0, NA), transform.pars = FALSE))
  expect_s3_class(estimate_fit(fixed, "ar1"), "kms_ci")
  expect_error(estimate_fit(fixed, "ar2"), "`ar2` has no variance")
  odd <- kms_estimates(c(a = 0.3, b = 0.3, c = 0.3), 99, diag(c(0.01, 1e-30, -0.01)))
  expect_s3_class(estimate_fit(odd, "a"), "kms_ci")
  expect_error(estimate_fit(odd, "b"), "only rounding error")
  expect_error(estimate_fit(odd, "c"), "negative variance")
})

test_that("a few failed draws are left out, and a bootstrap of another kind is refused", {
  skip_if_not_installed("boot")
  withr::local_seed(1)
  y <- rnorm(99)
  draw <- function(...) boot::boot(y, function(y, rows) mean(y[rows]), 199, ...)
  drawn <- draw(strata = rep(1:2, c(9, 90)))
  drawn$t[1:3, ] <- NA
  expect_identical(c(kms_estimates(drawn)$draws), drawn$t[-(1:3)])
  drawn$t[1:30, ] <- NA
  expect_error(kms_estimates(drawn), "missing in over 2%")
  expect_error(kms_estimates(draw(weights = exp(y))), "unequal probabilities")
  expect_error(kms_estimates(draw(sim = "permutation")), "permutation")
})

test_that("a fit of a formal class works", {
  fit <- stats4::mle(function(mu = 40) sum((cars$dist - mu)^2) / 1000, nobs = 50L)
  expect_equal(standard_errors(kms_estimates(fit)), c(mu = sqrt(10)), tolerance = 1e-4)
})

test_that("a survey's fit has its degrees of freedom, and svyby() must have covariances", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~carb, weights = ~1, data = mtcars)
  estimates <- kms_estimates(survey::svyglm(mpg ~ wt, design))
  fit <- suppressWarnings(estimate_fit(estimates, "wt"))
  expect_equal(c(estimates$n, nobs(fit)), c(6, 32))
  expect_match(printed(fit), "5 degrees of freedom")
  expect_error(kms_estimates(survey::svyby(~mpg, ~am, design, survey::svymean), 6), "covmat")
})

test_that("fixest's fits keep their clusters, and sunab() its periods", {
  skip_if_not_installed("fixest")
  panel <- transform(fixest::base_stagg, w = 1 + id %% 3)
  fit <- fixest::feols(
    y ~ x1 + sunab(year_treated, year) | id + year, panel, weights = ~w, "cluster"
  )
  estimates <- kms_estimates(fit)
  expect_equal(standard_errors(estimates), fixest::se(fit), ignore_attr = "vcov_type")
  expect_equal(kms_estimates(fixest::feols(mpg ~ wt, mtcars, cluster = ~carb))$n, 6)
})
