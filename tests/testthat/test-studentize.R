skewed_cells <- function(n = 240, seed = 1) {
  withr::with_seed(seed, data.frame(
    y = 1 - stats::rexp(n), cell = rep_len(1:4, n), id = sample.int(n / 3, n, TRUE),
    w = stats::runif(n, 0.5, 2), z = stats::rnorm(n)
  ))
}

in_cells <- function(data) data$y * outer(data$cell, 1:4, "==")
above_cells <- function(...) kms_model(..., lower = c(mu = -9), upper = 9)
quarter <- function(theta) rep(-theta[[1]] / 4, 4)

# The quantile of the largest bootstrap t-statistic, each resample with its own sandwich error.
plain_studentized <- function(x, w, cluster, resamples) {
  summarise <- function(rows, cluster) {
    mean <- colSums(w[rows] * x[rows, ]) / sum(w[rows])
    parts <- rowsum(w[rows] * sweep(x[rows, ], 2, mean), cluster)
    list(mean = mean, se = sqrt(colSums(parts^2)) / sum(w[rows]))
  }
  members <- split(seq_len(nrow(x)), factor(cluster, unique(cluster)))
  own <- summarise(seq_len(nrow(x)), cluster)
  largest <- apply(resamples, 2, function(picks) {
    other <- summarise(unlist(members[picks]), rep(seq_along(picks), lengths(members[picks])))
    max((other$mean - own$mean) / pmax(other$se, own$se / 4))
  })
  sort(largest)[[ceiling(0.95 * length(largest))]]
}

test_that("calibrated critical values with each resample's own deviations are the oracle's", {
  for (seed in 1:3) {
    case <- random_case(seed, equalities = if (seed == 2) 1)
    expect_oracle(case, c(1, 0, 0), studentize = TRUE)
    case$model <- as_general(case$model)
    expect_oracle(case, c(0, 1, 1), studentize = TRUE, gms = "linear")
    expect_oracle(case, c(1, 0, 0), studentize = TRUE, cluster = rep_len(1:31, 80), units = 31)
  }
})

test_that("every form and design gives the bootstrap of the t-statistic", {
  data <- skewed_cells()
  for (design in list(NULL, "cluster", "weights", c("cluster", "weights"))) {
    given <- list(cluster = data$id, weights = data$w)[design]
    data$weight <- c(given$weights, rep(1, 240))[1:240]
    cluster <- c(given$cluster, 1:240)[1:240]
    resamples <- draw_resamples(length(unique(cluster)), 199)
    at <- function(model) {
      do.call(kms_critical_value, c(given, list(
        model, data, -0.1, method = "as", kappa = 100, resamples = resamples, studentize = TRUE
      )))
    }
    expected <- plain_studentized(in_cells(data), data$weight, cluster, resamples)
    expect_equal(at(above_cells(in_cells, quarter)), expected, tolerance = 1e-8)
    expect_equal(
      at(above_cells(moments = function(theta, data) in_cells(data) - theta / 4)), expected,
      tolerance = 1e-8
    )
    # The deviations of these two come from the draws, and so have their noise.
    means <- function(data) colSums(data$weight * in_cells(data)) / sum(data$weight)
    expect_equal(at(above_cells(means, quarter)), expected, tolerance = 0.12)
    staged <- above_cells(
      function(data, first) in_cells(data) - data$z + first, quarter,
      first_stage = function(data) stats::weighted.mean(data$z, data$weight)
    )
    expect_equal(at(staged), expected, tolerance = 0.12)
    conditional <- above_cells(moments = function(theta, data) data$y - theta, instruments = ~cell)
    products <- in_cells(transform(data, y = y + 0.1))
    expect_equal(
      at(conditional), plain_studentized(products, data$weight, cluster, resamples),
      tolerance = 1e-8
    )
  }
})

test_that("the default studentizes skewed moments, says so, and leaves others as they were", {
  model <- above_cells(in_cells, quarter)
  fit <- function(data, ...) kms_ci(model, data, side = "lower", B = 199, seed = 1, ...)
  skewed <- skewed_cells()
  expect_identical(fit(skewed)$intervals, fit(skewed, studentize = TRUE)$intervals)
  expect_lt(fit(skewed)$intervals[[1]], fit(skewed, studentize = FALSE)$intervals[[1]])
  expect_match(printed(fit(skewed)), "draws are studentized")
  # Skewness the other way makes the paper's test conservative.
  for (y in list(skewed$z, -skewed$y)) {
    other <- replace(skewed, "y", y)
    expect_false(fit(other)$studentized)
    expect_identical(fit(other)$intervals, fit(other, studentize = FALSE)$intervals)
  }
  for (method in c("kms", "as", "bcs")) {
    expect_true(kms_test(model, skewed, value = 0, method = method, B = 99, seed = 1)$studentized)
  }
  expect_refusal(fit(skewed, studentize = "yes"), "`studentize` must be TRUE, FALSE, NA or")
})

test_that("studentizing brings the size of a test of lognormal cells near its level", {
  model <- above_cells(in_cells, quarter, smooth = TRUE)
  rejects <- vapply(1:120, function(seed) {
    y <- withr::with_seed(seed, exp(0.5) - stats::rlnorm(240))
    data <- data.frame(y, cell = 1:4)
    vapply(c(NA, FALSE), function(studentize) {
      kms_test(model, data, theta = 0, B = 199, seed = seed, studentize = studentize)$reject
    }, NA)
  }, logical(2))
  expect_lt(mean(rejects[1, ]), 0.11)
  expect_gt(mean(rejects[2, ]), 0.18)
})

test_that("skewness that is not corrected is a doubt, with the remedy that applies", {
  data <- skewed_cells()
  doubt <- function(pattern, model, data, ...) {
    expect_doubt(kms_ci(model, data, side = "lower", seed = 1, ...), "kms_skewed", pattern)
  }
  model <- above_cells(in_cells, quarter)
  doubt("Use method = \"kms\"", model, data, method = "cox_shi")
  expect_true(kms_ci(model, data, method = "cck_boot", side = "lower", seed = 1)$studentized)
  doubt("own `sd`", above_cells(in_cells, quarter, sd = function(data) rep(0.5, 4)), data)
  x <- in_cells(data)
  draws <- t(apply(draw_resamples(240, 2001), 2, function(rows) colMeans(x[rows, ])))
  estimates <- kms_estimates(colMeans(x), 240, draws = draws)
  doubt("kms_estimates", model, estimates)
  expect_refusal(kms_ci(model, estimates, studentize = TRUE), "kms_estimates\\(\\) has no rows")
})

test_that("SPUR1 keeps the noise in the deviations in every form, or refuses", {
  data <- withr::with_seed(1, data.frame(low = 2 - stats::rexp(300), high = stats::rexp(300) - 2))
  spur <- function(model, data) calm_interval(model, data, method = "spur", B = 401)
  expected <- spur(bracket_model(), data)
  others <- list(
    bracket_model(f = function(data) c(mean(data$low), -mean(data$high))),
    bracket_model(
      f = function(data, unused) cbind(data$low, -data$high),
      first_stage = function(data) mean(data$low)
    )
  )
  for (model in others) {
    expect_lt(max(abs(spur(model, data) - expected)), 0.1 * diff(expected))
  }
  x <- cbind(data$low, -data$high)
  estimates <- kms_estimates(colMeans(x), 300, stats::cov(x) / 300)
  expect_error(spur(bracket_model(), estimates), "own standard dev", class = "kms_unsuitable")
})
