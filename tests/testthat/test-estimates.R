data <- bracket_data()
means <- function(data) c(low = mean(data$low), high = -mean(data$high))
g_only <- bracket_model(f = NULL)

test_that("an f that returns estimates is bootstrapped on the same resamples", {
  expected <- quick_interval(bracket_model(), data)
  for (form in list(identity, rbind, cbind, function(x) as.data.frame(t(x)), as.array)) {
    model <- bracket_model(f = function(data) form(means(data)))
    expect_equal(quick_interval(model, data), expected, tolerance = 1e-5)
  }
  tiny <- bracket_model(f = function(x) 1e-200 * means(x), g = function(x) 1e-200 * c(-x, x))
  expect_equal(quick_interval(tiny, data), expected, tolerance = 1e-5)
  one <- kms_model(median, function(theta) -theta, -5, 5, equalities = 1)
  resamples <- draw_resamples(200, 199)
  errors <- apply(resamples, 2, function(rows) median(data$low[rows])) - median(data$low)
  expect_equal(
    c(quick_interval(one, data$low, resamples = resamples)),
    median(data$low) + c(-1, 1) * sort(abs(errors))[[190]], tolerance = 1e-5
  )
})

test_that("with `sd`, estimates from f give the oracle's critical value", {
  case <- random_case(8, sd = function(data) apply(data, 2, sd), equalities = 1)
  resamples <- draw_resamples(80, 59)
  expected <- oracle_critical_value(case$model, case$data, case$theta, c(1, 0, 0), resamples)
  case$model$f <- colMeans
  expect_equal(
    as_published(kms_critical_value)(case$model, case$data, case$theta, 1, resamples = resamples),
    expected,
    tolerance = 1e-6
  )
})

test_that("resamples on which f fails are counted and left out", {
  resamples <- draw_resamples(200, 199)
  times <- colSums(resamples == 1)
  fragile <- bracket_model(f = function(resample) {
    switch(min(5, 1 + sum(resample$low == data$low[[1]])),
      means(resample), means(resample), c(NA, 1), stop("singular fit"), 1
    )
  })
  expect_warning(
    fit <- kms_ci(fragile, data, resamples = resamples, seed = 1),
    sprintf("failed on %d of 199", sum(times > 1)), class = "kms_failed_resamples"
  )
  expect_identical(fit$failed_resamples, sum(times > 1))
  expected <- kms_ci(bracket_model(), data, resamples = resamples[, times <= 1], seed = 1)
  expect_equal(fit$intervals, expected$intervals, tolerance = 1e-5)
  hopeless <- bracket_model(f = function(x) if (anyDuplicated(x$low)) stop("ties") else means(x))
  expect_refusal(quick_interval(hopeless, data), "199 of 199 resamples \\(first: ties")
})

test_that("estimates need data whose rows can be resampled", {
  expect_refusal(kms_ci(bracket_model(f = means), as.list(data)), "data frame")
})

test_that("draws give the interval of the rows that they came from", {
  resamples <- draw_resamples(200, 199)
  draws <- t(apply(resamples, 2, function(rows) means(data[rows, ])))
  expected <- quick_interval(bracket_model(), data, resamples = resamples)
  for (form in list(draws, draws[, 2:1], as.data.frame(draws))) {
    estimates <- kms_estimates(means(data), 200, draws = form)
    expect_equal(quick_interval(g_only, estimates), expected, tolerance = 1e-5)
  }
})

test_that("a covariance gives normal quantiles, even when it is singular", {
  apart <- kms_estimates(c(0, -2), 400, vcov = rbind(c(0.01, 0.012), c(0.012, 0.04)))
  result <- quick_interval(g_only, apart, B = 40001)
  expect_equal(c(result - c(0, 2)) / c(0.1, 0.2), qnorm(c(0.05, 0.95)), tolerance = 0.02)
  touching <- kms_estimates(c(1, -1), 400, vcov = 0.01 * rbind(c(1, -1), c(-1, 1)))
  result <- quick_interval(g_only, touching, B = 40001)
  expect_equal(c(result - 1) / 0.1, qnorm(c(0.025, 0.975)), tolerance = 0.02)
  known <- kms_estimates(c(0, -2), 400, vcov = diag(c(0.01, 0)))
  expect_equal(quick_interval(g_only, known)[[2]], 2, tolerance = 1e-6)
})

test_that("a covariance of low rank among many moments works", {
  loadings <- withr::with_seed(1, matrix(rnorm(3 * 60), 60))
  estimates <- kms_estimates(numeric(60), 100, vcov = tcrossprod(loadings))
  model <- kms_model(g = function(theta) rep(theta, 60), lower = -1, upper = 1)
  normal <- withr::with_seed(2, matrix(rnorm(3 * 20000), 3))
  largest <- apply(loadings %*% normal / sqrt(rowSums(loadings^2)), 2, max)
  expect_equal(
    kms_critical_value(model, estimates, 0, B = 20001, seed = 1), quantile(largest, 0.95)[[1]],
    tolerance = 0.02
  )
})

test_that("a named `sd` follows the estimates' names", {
  estimates <- kms_estimates(c(low = 0, high = -2), 99, diag(2), sd = c(high = 2, low = 1))
  expect_identical(estimates$sd, c(1, 2))
})

test_that("estimates are checked, and refuse what needs rows", {
  expect_refusal(kms_estimates(c(Inf, NA), 50, diag(2)), "`estimate` must be")
  expect_refusal(kms_estimates(1:2, 0, diag(2)), "`n` must be")
  expect_refusal(kms_estimates(1:2, 50), "exactly one of")
  expect_refusal(kms_estimates(1:2, 50, diag(3)), "2 columns")
  expect_refusal(kms_estimates(1:2, 50, rbind(1:2, 3:4)), "not symmetric")
  expect_refusal(kms_estimates(1:2, 50, rbind(1:2, 2:1)), "not positive semidefinite")
  expect_refusal(kms_estimates(1:2, 50, -diag(2)), "negative variance")
  expect_refusal(kms_estimates(1:2, 50, draws = rbind(NA, cbind(1:9, 9:1))), "missing in over")
  estimates <- kms_estimates(c(0, -2), 50, diag(2))
  expect_output(print(estimates), "50 observations")
  expect_refusal(kms_ci(g_only, estimates, cluster = 1:50), "`cluster` needs rows")
  expect_refusal(kms_ci(g_only, estimates, resamples = draw_resamples(50)), "`resamples` needs")
  expect_refusal(kms_ci(as_general(bracket_model()), estimates), "is the vector of estimates")
  expect_refusal(kms_ci(diamond_model(), estimates), "2 estimates but `g` returned 4")
  expect_refusal(kms_ci(g_only, data), "no `f`")
})

test_that("`vcov` and `draws` follow the estimates' names, wherever the names are", {
  estimate <- c("(Intercept)" = 1, x = 2, z = 3)
  right <- rbind(c(4, 1, 0), c(1, 9, 2), c(0, 2, 16))
  labels <- names(estimate)
  moved <- c(3, 1, 2)
  named <- function(rows, columns) `dimnames<-`(right[moved, moved], list(rows, columns))
  forms <- list(
    named(labels[moved], NULL), named(NULL, labels[moved]), named(labels[moved], labels[moved]),
    named(toupper(labels[moved]), NULL), data.frame(named(NULL, labels[moved])),
    as.data.frame(named(labels[moved], NULL)),
    `dimnames<-`(right[moved, 3:1], list(labels[moved], labels[3:1]))
  )
  for (form in forms) {
    expect_identical(expect_silent(kms_estimates(estimate, 99, form))$vcov, right)
  }
  draws <- withr::with_seed(1, t(replicate(99, estimate + rnorm(3))))
  from_file <- data.frame(draws[, moved])
  expect_identical(unname(kms_estimates(estimate, 99, draws = from_file)$draws), unname(draws))
  expect_silent(kms_estimates(estimate, 99, as.data.frame(right)))
})

test_that("names that contradict the positions are refused, and others are reported", {
  estimate <- c(a = 0, b = 0)
  square <- function(...) matrix(c(1, 0, 0, 2), 2, dimnames = list(c(...), c(...)))
  expect_refusal(kms_estimates(estimate, 99, square("b", "_cons")), "`b` is in another place")
  expect_refusal(kms_estimates(estimate, 99, diag(2), sd = c(b = 9, c = 9)), "names of `sd`")
  expect_refusal(kms_estimates(estimate, 99, draws = cbind(z = -2:2, a = 2:-2)), "names of `draws`")
  for (given in list(square("_cons", "b"), square("u", "v"))) {
    expect_message(x <- kms_estimates(estimate, 99, given), class = "kms_unmatched_names")
    expect_identical(x$vcov, unname(given))
  }
  expect_silent(kms_estimates(c(a = 0, a = 0), 99, square("a", "a")))
})

test_that("draws that are not of the estimate are refused with the likely slip", {
  noise <- withr::with_seed(1, matrix(rnorm(1998, 0, 0.1), 999))
  around <- function(...) noise + rep(c(...), each = 999)
  refused <- function(at, x, text) expect_refusal(kms_estimates(at, 99, draws = x), text)
  refused(c(2, -5), noise, "centred at 0")
  refused(c(0.1, 0), noise, "centred at 0")
  refused(c(low = 2, high = -0.2), around(2, 0.2), "`high`.*opposite sign")
  refused(c(2, -5), around(-5, 2), "order and the units")
  refused(c(2, -5), 100 * around(2, -5), "order and the units")
  refused(c(2, -5), t(around(2, -5)), "Transpose")
  refused(c(2, -5), diag(2), "goes in `vcov`")
})

test_that("honestly biased or degenerate bootstraps pass", {
  statistics <- function(x) c(max(colMeans(x)), sum(colMeans(x)^2), max(x[, 1]), median(x[, 2]), 1)
  for (seed in 1:10) {
    x <- withr::with_seed(seed, matrix(rnorm(40 * 20), 40))
    draws <- withr::with_seed(seed, t(replicate(199, statistics(x[sample.int(40, 40, TRUE), ]))))
    expect_silent(kms_estimates(statistics(x), 40, draws = draws))
    expect_silent(kms_estimates(1e-200 * statistics(x), 40, draws = 1e-200 * draws))
  }
  expect_silent(kms_estimates(c(0, 0), 40, draws = cbind(-9:9, 0)))
})

test_that("standard errors given as `sd` are reported", {
  vcov <- diag(c(0.01, 0.04))
  expect_warning(kms_estimates(1:2, 400, vcov, sd = c(0.1, 0.2)), class = "kms_sd_scale")
  expect_silent(kms_estimates(1:2, 400, vcov, sd = c(2, 4)))
})

test_that("sizes are refused before the values are looked at, and integer64 is read", {
  expect_refusal(kms_estimates(numeric(2001), 99, vcov = NA), "at most 2,000 estimates")
  expect_refusal(kms_estimates(0, 99, draws = rep(NA, 200001)), "200,001 rows")
  skip_if_not_installed("bit64")
  wide <- kms_estimates(bit64::as.integer64(1:2), bit64::as.integer64(400), diag(2))
  expect_identical(wide, kms_estimates(1:2, 400, diag(2)))
})
