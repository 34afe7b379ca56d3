data <- ratio_data()
resamples <- draw_resamples(300, 199)
ratio <- function(data) mean(data$y) / ratio_slope(data)

test_that("an estimate inside f is refitted on every resample, as in a bootstrap by hand", {
  model <- mean_model(function(data) cbind(data$y / ratio_slope(data)))
  expected <- symmetric_interval(ratio(data), resampled(resamples, data, ratio) - ratio(data))
  expect_message(kms_ci(model, data, resamples = resamples), class = "kms_hidden_first_stage")
  expect_equal(calm_interval(model, data, resamples = resamples), expected, tolerance = 1e-6)
  expect_equal(
    calm_interval(model, as.list(data), resamples = resamples), expected, tolerance = 1e-6
  )
})

test_that("a declared first stage is linearised as defined, in every form of model", {
  product <- function(data, first) data$y * first
  slope <- ratio_slope(data)
  errors <- resampled(resamples, data, function(x) {
    slope * (mean(x$y) - mean(data$y)) + mean(data$y) * (ratio_slope(x) - slope)
  })
  expected <- symmetric_interval(slope * mean(data$y), errors)
  models <- list(
    mean_model(function(data, first) cbind(product(data, first)), first_stage = ratio_slope),
    mean_model(function(data, first) mean(product(data, first)), first_stage = ratio_slope),
    general_mean_model(product, first_stage = ratio_slope),
    general_mean_model(
      function(data, first) data$y * first[["x"]], first_stage = function(data) lm(z ~ x - 1, data)
    ),
    mean_model(product, first_stage = ratio_slope, instruments = ~1)
  )
  for (model in models) {
    expect_equal(calm_interval(model, data, resamples = resamples), expected, tolerance = 1e-6)
  }
  expect_identical(nrow(kms_check(models[[3]], data)$findings), 0L)
})

test_that("a first stage that enters by a step is not taken to have no effect", {
  below <- function(data, first) data$z <= first
  model <- mean_model(below, first_stage = function(data) mean(data$z))
  share <- function(data) mean(data$z <= mean(data$z))
  expected <- symmetric_interval(share(data), resampled(resamples, data, share) - share(data))
  # With the mean held fixed the interval would be about 1.6 times as wide.
  expect_equal(
    diff(calm_interval(model, data, resamples = resamples)), diff(expected), tolerance = 0.2
  )
})

test_that("a first stage from another sample adds its variance", {
  spread <- sqrt(0.04 + 4 * 0.01 - 4 * 0.015 + var(data$z) / 300)
  vcov <- rbind(c(0.04, 0.015), c(0.015, 0.01))
  draws <- withr::with_seed(2, sweep(matrix(rnorm(8000), ncol = 2) %*% chol(vcov), 2, 1:2, "+"))
  for (stage in list(kms_estimates(1:2, 50, vcov), kms_estimates(1:2, 50, draws = draws))) {
    rows <- function(data, first) data$z + first[[1]] - 2 * first[[2]]
    for (model in list(
      mean_model(rows, first_stage = stage), general_mean_model(rows, first_stage = stage)
    )) {
      interval <- calm_interval(model, data, B = 5001)
      expect_equal(mean(interval), mean(data$z) - 3, tolerance = 1e-5)
      expect_equal(diff(interval), 2 * qnorm(0.975) * spread, tolerance = 0.04)
    }
  }
})

test_that("resamples on which the first stage fails are left out of the rows' bootstrap too", {
  fussy <- function(data) if (mean(data$x) > 2.02) stop("no fit") else ratio_slope(data)
  model <- general_mean_model(function(data, first) data$y * first, first_stage = fussy)
  fit <- expect_doubt(kms_ci(model, data, resamples = resamples), "kms_failed_resamples", "no fit")
  good <- resamples[, resampled(resamples, data, function(x) mean(x$x)) <= 2.02]
  expect_identical(fit$B, ncol(good))
  expect_equal(c(fit$intervals), calm_interval(model, data, resamples = good), tolerance = 1e-6)
})

test_that("an estimate inside `moments` stops the call only where it matters", {
  model <- general_mean_model(function(data) data$y / ratio_slope(data))
  expect_suspicion(kms_ci(model, data, seed = 1), "kms_first_stage", "`first_stage`")
  expect_suspicion(kms_critical_value(model, data, 3, seed = 1), "kms_first_stage")
  halves <- kms_model(
    moments = function(theta, data) {
      high <- data$x > median(data$x)
      cbind(high, !high)[, c(1, 2, 1, 2)] * cbind(
        data$y - 1 - theta, theta - data$y - 1
      )[, c(1, 1, 2, 2)]
    }, lower = 0, upper = 20
  )
  expect_length(calm_interval(halves, data), 2)
})

test_that("closures that take lags, hold rows or draw numbers keep the rows' bootstrap", {
  outside <- data$z
  closures <- list(
    function(data) data$y - c(0, head(data$y, -1)), function(data) data$y + outside,
    function(data) outside, function(data) withr::with_seed(3, data$y + rnorm(nrow(data)))
  )
  for (rows in closures) {
    expected <- mean_interval(rows(data), resamples)
    for (model in list(mean_model(rows), general_mean_model(rows))) {
      interval <- calm_interval(model, data, resamples = resamples, studentize = FALSE)
      expect_equal(interval, expected, tolerance = 1e-6)
    }
  }
})

test_that("dependence that resampling cannot follow stops the call", {
  both <- mean_model(function(data) (data$y + c(0, head(data$x, -1))) / ratio_slope(data))
  expect_suspicion(kms_ci(both, data, B = 99), "kms_first_stage", "cannot be called on resamples")
  panel <- transform(data, id = rep(1:60, each = 5), t = 1:5)
  keyed <- mean_model(function(data) {
    lag <- data$z[match(paste(data$id, data$t - 1), paste(data$id, data$t))]
    data$z - replace(lag, is.na(lag), 0)
  })
  beforehand <- transform(panel, z = keyed$f(panel))
  for (cluster in list(NULL, ~id, ~ paste(t, id %% 8))) {
    expect_equal(
      calm_interval(keyed, panel, cluster = cluster, B = 99),
      calm_interval(mean_model(function(data) data$z), beforehand, cluster = cluster, B = 99)
    )
  }
  sorting <- mean_model(function(data) data$z[order(data$x)])
  expect_suspicion(
    kms_ci(sorting, panel, weights = ~x, B = 99), "kms_reordered_rows", "order of its own"
  )
  expect_equal(
    calm_interval(sorting, panel, cluster = ~id, B = 99),
    calm_interval(mean_model(function(data) data$z), panel, cluster = ~id, B = 99), tolerance = 1e-6
  )
})

test_that("a first stage that cannot be used is refused by name", {
  expect_refusal(mean_model(function(data) data$y, first_stage = mean), "function\\(data, first\\)")
  rows <- function(data, first) data$y
  expect_refusal(mean_model(rows, first_stage = lm(y ~ x, data)), "fitted again")
  aliased <- mean_model(rows, first_stage = function(data) lm(y ~ x + I(2 * x), data))
  expect_refusal(kms_ci(aliased, data), "redundant regressors")
  expect_refusal(kms_ci(aliased, kms_estimates(1, 50, matrix(1))), "`first_stage` needs rows")
  as_model <- mean_model(
    function(data, first) predict(first, data), first_stage = function(data) lm(y ~ x, data)
  )
  expect_refusal(kms_ci(as_model, data), "never a model")
})

test_that("a first stage is found behind merges, lags within clusters and indicators", {
  panel <- transform(data, id = rep(1:60, each = 5), t = 1:5, group = 1:3, treated = x > 2)
  by_hand <- function(f, ...) {
    expected <- calm_interval(mean_model(function(data) mean(f(data))), panel, B = 99, ...)
    expect_equal(calm_interval(mean_model(f), panel, B = 99, ...), expected, tolerance = 1e-6)
    expect_suspicion(kms_ci(general_mean_model(f), panel, B = 99, seed = 1, ...), "kms_first_stage")
  }
  by_hand(function(data) with(merge(data, aggregate(cbind(mu = z) ~ group, data, mean)), mu * y))
  lagged <- function(data) ave(data$y, data$id, FUN = function(y) c(6, head(y, -1)))
  by_hand(function(data) ratio_slope(data) * lagged(data), cluster = ~id)
  outside <- mean_model(function(data) ratio_slope(data) * data$y * panel$treated)
  expect_suspicion(
    kms_ci(outside, panel, B = 99), "kms_first_stage", "cannot be called on resamples"
  )
  fitted_values <- mean_model(function(data, first) first, first_stage = function(data) data$x)
  expect_refusal(kms_ci(fitted_values, panel), "a value for each row")
})

test_that("reordered indicators are noticed, and closures that are merely fussy are left alone", {
  panel <- transform(
    data, id = rep(1:60, each = 5), t = 1:5, level = c(letters[1:9], rep("z", 291))
  )
  binary <- mean_model(function(data) (data$z > 4)[order(data$x)])
  expect_suspicion(
    kms_ci(binary, panel, weights = ~x, B = 99), "kms_reordered_rows", "order of its own"
  )
  fussy <- list(
    function(data) data$z[order(data$id, data$t)],
    function(data) if (anyDuplicated(data[c("id", "t")])) stop("repeated") else data$z,
    function(data) {
      with(data[order(data$id, data$t), ], z - ave(z, id, FUN = function(z) z[c(1, 1:4)]))
    }
  )
  for (rows in fussy) {
    expect_length(calm_interval(general_mean_model(rows), panel, cluster = ~id, B = 99), 2)
  }
  dummies <- kms_model(
    function(data) model.matrix(~ level - 1, data) - 2, function(theta) c(numeric(9), theta),
    lower = 0, upper = 5
  )
  fit <- suppressMessages(suppressWarnings(kms_ci(dummies, panel, B = 99)))
  expect_false("kms_first_stage" %in% names(fit$doubts))
})

test_that("a skewed first stage on too many rows to jackknife is a doubt", {
  data <- withr::with_seed(1, data.frame(x = rlnorm(20500, 0, 3), y = rnorm(20500)))
  model <- kms_model(
    function(data, first) cbind(data$y - first), `-`, c(gap = -900), 900, equalities = 1,
    first_stage = function(data) mean(data$x)
  )
  expect_doubt(kms_ci(model, data, B = 201, seed = 1), "kms_skewed", "`first_stage` are skewed")
})
