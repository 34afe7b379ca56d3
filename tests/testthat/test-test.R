resampling_methods <- c("kms", "as", "bcs", "cck_boot", "spur")

test_that("a test of theta is the largest moment against the uncalibrated critical value", {
  case <- random_case(1, equalities = 2)
  theta <- case$theta + 0.05
  resamples <- draw_resamples(80, 199)
  at <- plain_reader(case$model, case$data, resamples)(theta)
  equal <- seq_along(at$h) %in% c(2, 8)
  largest <- column_max(at$G[equal | at$h >= -sqrt(log(80)), ])
  for (method in c("kms", "as")) {
    result <- kms_test(case$model, case$data, theta, method = method, resamples = resamples)
    expect_s3_class(result, "htest")
    expect_equal(result$statistic[["T"]], max(at$h))
    expect_equal(result$critical_value, upper_quantile(largest, 0.05))
    expect_equal(result$p.value, mean(largest >= max(at$h)))
    expect_null(result$parameter)
  }
})

test_that("a p-value is the least size that rejects", {
  for (method in c(resampling_methods, "cck")) {
    test <- function(...) {
      kms_test(diamond_model(), diamond_data(), c(1.08, -1), method = method, seed = 1, ...)
    }
    p <- test()$p.value
    expect_true(test(level = 1 - p - 1e-7)$reject, label = method)
    expect_false(test(level = 1 - p + 1e-7)$reject, label = method)
  }
})

test_that("the p-value at each end of an interval is one less its level", {
  for (method in c(resampling_methods, "cck")) {
    case <- random_case(4, d = if (method == "spur") 2 else 3, count = 8, n = 400)
    arguments <- list(case$model, case$data, parm = 2, method = method, seed = 1)
    arguments$B <- if (method != "cck") 299
    fit <- suppressWarnings(do.call(kms_ci, c(arguments, level = 0.9)))
    for (end in with(fit$endpoints, value[status == "converged"])) {
      inside <- end + (mean(fit$intervals) - end) * 1e-4
      p <- do.call(kms_test, c(arguments, value = inside))$p.value
      expect_lt(abs(p - 0.1), 2 / 299, label = method)
    }
  }
})

test_that("targets, directions and one-sided bounds agree with their intervals too", {
  for (arguments in list(
    list(target = function(theta) theta[[1]] * exp(theta[[2]])), list(direction = c(2, -0.7)),
    list(parm = "b", side = "lower"), list(target = function(theta) sum(exp(theta)), side = "upper")
  )) {
    arguments <- c(list(diamond_model(), diamond_data(), seed = 1), arguments)
    p <- function(value) do.call(kms_test, c(arguments, value = value))$p.value
    fit <- do.call(kms_ci, arguments)
    for (end in fit$endpoints$value) {
      expect_lt(abs(p(end) - 0.05), 0.004)
    }
    expect_equal(p(mean(fit$estimated_set)), 1)
  }
  far <- kms_test(diamond_model(), diamond_data(), parm = "b", value = 1.9, side = "lower")
  expect_equal(far$p.value, 1)
  expect_match(printed(far), "b <= 1.9", fixed = TRUE)
})

test_that("the p-value of a quantity is the largest along its slice, and not the best fit's", {
  # Moments 2 to 4 are kept only near b = 1, where the fit is a little worse.
  n <- 400
  x <- scale(withr::with_seed(1, matrix(stats::rnorm(4 * n), n)))
  g <- function(theta) c(theta[[1]] + theta[[2]] / 20, rep(5 * theta[[2]] - 6, 3)) / sqrt(n)
  model <- kms_model(identity, g, lower = c(-5, 0), upper = c(5, 1))
  resamples <- draw_resamples(n, 499)
  read <- plain_reader(model, x, resamples)
  along <- vapply(seq(0, 1, 0.002), function(b) {
    at <- read(c(1.9, b))
    mean(column_max(at$G[at$h >= -sqrt(log(n)), , drop = FALSE]) >= max(at$h))
  }, 0)
  result <- kms_test(model, x, NULL, 1, 1.9, method = "as", resamples = resamples, seed = 1)
  expect_lt(along[[1]], 0.05)
  expect_false(result$reject)
  expect_lt(abs(result$p.value - max(along)), 0.005)
})

test_that("a value in a gap of the interval is rejected", {
  g <- function(theta) c(-1, 1) * (abs(theta[[1]]) - 3)
  wide <- bracket_model(g = g, lower = c(-10, 0), upper = c(10, 1))
  for (method in c("kms", "bcs", "cck")) {
    p <- vapply(c(-4, 0, 4), function(value) {
      kms_test(wide, bracket_data(), parm = 1, value = value, method = method, seed = 1)$p.value
    }, 0)
    expect_equal(p, c(1, 0, 1))
  }
})

test_that("the test of the model is profiling over the whole space", {
  data <- withr::with_seed(2, data.frame(low = stats::rnorm(200, 0.12), high = stats::rnorm(200)))
  resamples <- draw_resamples(200, 199)
  read <- plain_reader(bracket_model(), data, resamples)
  readings <- lapply(seq(-1, 1, 0.0005), read)
  squares <- function(x) colSums(pmax(as.matrix(x), 0)^2)
  sums <- vapply(readings, function(at) squares(at$h), 0)
  kappa <- sqrt(log(200))
  best <- readings[[which.min(sums)]]
  draws <- Reduce(
    pmin, lapply(readings, function(at) squares(at$G + at$h / kappa)),
    squares(best$G * (best$h >= -kappa))
  )
  result <- as_published(kms_test)(bracket_model(), data, resamples = resamples, seed = 1)
  expect_equal(result$statistic[["T"]], min(sums), tolerance = 1e-4)
  expect_equal(result$critical_value, upper_quantile(draws, 0.05), tolerance = 1e-3)
  expect_equal(result$p.value, mean(draws >= min(sums)))
  expect_gt(result$p.value, 0)
  expect_equal(as_published(kms_test)(diamond_model(), diamond_data(), seed = 1)$p.value, 1)
})

test_that("another method rejects the model just when its interval is empty", {
  data <- withr::with_seed(2, data.frame(low = stats::rnorm(200, 0.4), high = stats::rnorm(200)))
  for (method in c("as", "cck", "cck_boot")) {
    p <- kms_test(bracket_model(), data, method = method, seed = 1)$p.value
    empty <- vapply(c(0.8, 1.25) * p, function(size) {
      fit <- suppressWarnings(kms_ci(bracket_model(), data, 1, 1 - size, method, seed = 1))
      anyNA(fit$intervals)
    }, NA)
    expect_identical(empty, c(FALSE, TRUE), label = method)
  }
})

test_that("a moment without sampling error rejects outright", {
  capped <- bracket_model(
    f = function(data) cbind(data$low, -data$high, -1.5), g = function(theta) c(-1, 1, 1) * theta
  )
  result <- suppressWarnings(suppressMessages(kms_test(capped, bracket_data(), 1.6, seed = 1)))
  expect_identical(unname(c(result$statistic, result$p.value)), c(Inf, 0))
  expect_true(result$reject)
})

test_that("B = \"auto\" adds draws only while the verdict is close", {
  end <- kms_ci(bracket_model(), bracket_data(), seed = 1)$intervals[[1]]
  draws <- function(theta) kms_test(bracket_model(), bracket_data(), theta, B = "auto", seed = 1)$B
  expect_equal(draws(-1), 1001)
  expect_gt(draws(end), 10000)
})

test_that("doubts about the sample are raised once and kept", {
  expect_warning(
    result <- kms_test(bracket_model(), bracket_data(), 0, cluster = rep(1:8, 25), seed = 1),
    class = "kms_few_clusters"
  )
  expect_match(printed(result), "! .*8 clusters")
})

test_that("a hypothesis that is unclear, and arguments that play no part, are refused", {
  test <- function(...) kms_test(diamond_model(), diamond_data(), ...)
  expect_refusal(test(c(0, 0), parm = 1), "`theta`.*`parm` cannot be set")
  expect_refusal(test(parm = 1), "`value` is missing")
  expect_refusal(test(value = 0), "one quantity, not for `a`, `b`")
  expect_refusal(test(parm = 1, value = 1:2), "`value` must be one finite number")
  expect_refusal(test(rbind(c(0, 0), c(0, 1))), "`theta` must be one point")
  expect_refusal(test(c(9, 0)), "outside the parameter space")
  expect_refusal(test(parm = 1, value = 9), "No theta in the parameter space")
  expect_refusal(test(parm = 1, value = 9, method = "bcs"), "No theta in the parameter space")
  expect_refusal(test(target = function(x) exp(x[[1]]), value = -1), "No theta in the parameter")
  expect_refusal(test(c(0, 0), rho = 1), "`rho` plays no part in a test of the whole")
  expect_refusal(test(side = "lower"), "`side` plays no part in a test of the model")
  expect_refusal(test(method = "spur"), "\"spur\".*never rejects a model")
  undefined <- diamond_model(g = function(x) c(diamond_slopes %*% x) / (x[[1]] < 2))
  expect_refusal(kms_test(undefined, diamond_data(), c(2.5, 0)), "NaN or infinite")
})

test_that("a test of format 1 prints, and a newer one is refused", {
  old <- readRDS(test_path("fixtures", "test-1.rds"))
  expect_match(printed(old), "Null hypothesis: a = 2.05 T = .*p-value = .*at the 5% level")
  new <- kms_test(rhombus_model(), iris, parm = "a", value = 2.05, B = 201, seed = 1)
  expect_identical(lapply(new[names(old)], class), lapply(old, class))
  old$version <- 99L
  expect_refusal(print(old), "format version 99")
})
