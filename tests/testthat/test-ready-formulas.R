# How ready-made bounds read their formulas, and when their instruments are weak.

people <- withr::with_seed(1, {
  data <- data.frame(z = rbinom(600, 1, 0.5), a = rnorm(600), w = rnorm(600), v = rnorm(600))
  data$x <- data$z + data$a + rnorm(600)
  transform(data, y = 0.5 * x + w + a + rnorm(600), q = rep(1:3, 200))
})
iv_bounds <- function(formula, ...) kms_bounds(kms_iv(formula, people, ...), people)

test_that("a dot among the instruments stands for the regressors", {
  net <- function(x) stats::residuals(stats::lm(x ~ people$w))
  slope <- sum(net(people$z) * people$y) / sum(net(people$z) * people$x)
  expect_equal(unname(iv_bounds(y ~ x + w | . - x + z)["x", ]), rep(slope, 2), tolerance = 1e-5)
})

test_that("dots on both sides stand for the data, and a date is a number, as in ivreg()", {
  data <- people[c("y", "x", "z", "w")]
  expect_equal(kms_bounds(kms_iv(y ~ . - z | . - x, data), data), iv_bounds(y ~ x + w | z + w))
  data$day <- as.Date("2020-01-01") + people$q
  bounds <- kms_bounds(kms_interval_regression(cbind(y, y) ~ day, data), data)
  expect_equal(bounds[["day", 1]], stats::coef(stats::lm(y ~ day, data))[["day"]], tolerance = 1e-4)
})

test_that("an interaction is the same regressor in either order", {
  expect_equal(
    iv_bounds(y ~ x + w * v | z + v * w, c(0, 0.1)), iv_bounds(y ~ x + w * v | z + w * v, c(0, 0.1))
  )
})

test_that("a formula that would be misread is refused", {
  expect_error(kms_iv(y ~ x + offset(w) | z, people), "offset")
  expect_error(kms_interval_regression(cbind(y, y) ~ x + offset(w), people), "offset")
  expect_error(kms_iv(y ~ w | x | z, people), "fixed effects")
  expect_error(kms_manski(y ~ z, people, c(-9, 9), ~ -q, "miv"), "I(-x)", fixed = TRUE)
  expect_error(kms_lee(y ~ 1 - z, people), "removes every variable")
  expect_error(kms_lee(people$y ~ people$z, people), "reads `people` from outside")
  cut <- 0
  expect_s3_class(kms_lee(y ~ I(w > cut), people), "kms_ready")
  expect_identical(kms_lee(y ~ . - w, people[c("y", "z", "w")])$formulas[[1]][[3]], quote(z))
})

test_that("an instrument's strength allows for the sampling design", {
  skip_if_not_installed("sandwich")
  data <- withr::with_seed(4, {
    town <- rep(1:50, each = 30)
    z <- rnorm(50)[town]
    shock <- rnorm(50)[town]
    x <- 0.1 * z + shock + 0.3 * rnorm(1500)
    data.frame(town, z, x, y = x + 2 * shock, w = runif(1500, 1, 2))
  })
  model <- kms_iv(y ~ x | z, data)
  strength <- function(...) {
    refusal <- expect_error(kms_ci(model, ...), class = "kms_weak_instruments")
    as.double(sub(".*F is ([0-9.]*[0-9]).*", "\\1", conditionMessage(refusal)))
  }
  first <- stats::lm(x ~ z, data, weights = w)
  expected <- stats::coef(first)[["z"]]^2 / sandwich::vcovCL(first, ~town)[2, 2]
  expect_equal(strength(data, cluster = ~town, weights = ~w), expected, tolerance = 0.05)
  expect_lt(strength(data, sampling = kms_sampling(blocks = 30)), 10)
  expect_no_error(kms_bounds(model, data))
  skip_if_not_installed("survey")
  design <- survey::svydesign(~town, weights = ~w, data = data)
  expect_equal(strength(design), expected, tolerance = 0.05)
  expect_equal(strength(survey::as.svrepdesign(design)), expected, tolerance = 0.05)
})

test_that("instruments that move two regressors only together are weak", {
  data <- withr::with_seed(2, transform(people, x = 3 * z + a, twin = 3 * z + rnorm(600)))
  model <- kms_iv(y ~ x + twin | z + v, data)
  expect_error(kms_ci(model, data), class = "kms_weak_instruments")
  expect_no_error(kms_bounds(kms_iv(y ~ x + twin | z + a, data), data))
  expect_no_error(kms_bounds(kms_iv(y ~ x - 1 | z - 1, data), data))
})
