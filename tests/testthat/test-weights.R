data <- withr::with_seed(1, {
  w <- runif(400, 0.2, 3)
  town <- rep(1:50, each = 8)
  data.frame(w, town, x = runif(400), y = rnorm(50)[town] + rnorm(400, w))
})
models <- list(
  rows = mean_model(function(data) data$y), general = general_mean_model(function(data) data$y),
  estimates = mean_model(function(data) weighted.mean(data$y, data$w)),
  instruments = mean_model(function(data) data$y, instruments = ~1)
)

test_that("a weighted mean and its standard error are the survey package's", {
  skip_if_not_installed("survey")
  for (cluster in list(NULL, ~town)) {
    design <- survey::svydesign(if (is.null(cluster)) ~1 else cluster, weights = ~w, data = data)
    expected <- survey::svymean(~y, design)
    units <- if (is.null(cluster)) 400 else 50
    error <- c(survey::SE(expected)) * sqrt((units - 1) / units)
    for (model in models[-3]) {
      fit <- kms_ci(model, data, weights = ~w, cluster = cluster, B = 199, seed = 1)
      reach <- c(-1, 1) * fit$endpoints$critical_value * error
      expect_equal(c(fit$intervals), coef(expected)[[1]] + reach, tolerance = 1e-6)
    }
  }
})

test_that("a resample carries its rows' weights, whatever the form and the weights' scale", {
  resamples <- draw_resamples(400, 199)
  centre <- function(data) weighted.mean(data$y, data$w)
  expected <- symmetric_interval(centre(data), resampled(resamples, data, centre) - centre(data))
  for (model in models) {
    for (weights in list(~w, data$w * 1e9, data["w"])) {
      expect_equal(
        calm_interval(model, data, weights = weights, resamples = resamples), expected,
        tolerance = 1e-6
      )
    }
  }
  bounds <- kms_bounds(models$rows, data, weights = ~w)
  expect_equal(c(bounds), rep(centre(data), 2), tolerance = 1e-5)
  expect_length(kms_check(models$rows, data, weights = ~w)$findings$check, 0)
})

test_that("whole-number weights equal rows repeated within a cluster", {
  diamond <- cbind(diamond_data(), times = 1:4)
  rows <- rep(1:200, diamond$times)
  expect_equal(
    quick_interval(diamond_model(), diamond, weights = ~times),
    quick_interval(diamond_model(), diamond[rows, ], cluster = rows), tolerance = 1e-4
  )
})

test_that("`grad` cannot spoil a model whose clusters or weights change sigma", {
  moments <- function(theta, data) cbind(data$y - sum(theta), data$x - theta[[2]])
  plain_grad <- function(theta, data) -rbind(c(1, 1) / sd(data$y), c(0, 1) / sd(data$x))
  at <- function(grad, ...) {
    model <- kms_model(
      moments = moments, grad = grad, lower = c(-5, -5), upper = 5, equalities = 1:2
    )
    kms_critical_value(model, data, c(1, 0.5), 1, B = 199, seed = 1, ...)
  }
  expect_equal(at(plain_grad, cluster = ~town), at(NULL, cluster = ~town))
  expect_equal(at(plain_grad, weights = ~w), at(NULL, weights = ~w))
})

test_that("weights that cannot be used are refused, and dominant ones doubted", {
  refused <- function(weights, message, model = models$rows) {
    expect_refusal(kms_ci(model, data, weights = weights), message)
  }
  refused(replace(data$w, 3, NA), "row 3")
  refused(replace(data$w, 4:5, -1), "negative in rows 4, 5")
  refused(1:3, "one number for each of the 400 rows")
  refused(as.character(data$w), "one number for each")
  refused(~ w^2, "I\\(\\)")
  refused(c(1, 1, numeric(398)), "positive in 2 rows")
  refused(~w, "do not use `weights`", mean_model(function(data) mean(data$y)))
  expect_refusal(kms_ci(mean_model(), kms_estimates(1, 50, matrix(1)), weights = 1), "needs rows")
  expect_doubt(
    kms_ci(models$rows, data, weights = replace(data$w, 7, 500)), "kms_dominant_unit", "Row 7"
  )
  merged <- pmax(data$town, 20)
  expect_doubt(
    kms_ci(models$rows, data, cluster = merged), "kms_dominant_unit", "cluster of row 1 has 40%"
  )
})

test_that("an estimate left unweighted, and clusters that weigh nothing, are noticed", {
  partly <- bracket_model(f = function(data) c(weighted.mean(data$y, data$w), -mean(data$y) - 1))
  expect_suspicion(kms_ci(partly, data, weights = ~w, B = 99), "kms_unweighted", "moment2")
  expect_doubt(
    kms_ci(models$rows, data, weights = ~ I(town <= 12), cluster = ~town, B = 99),
    "kms_few_clusters", "only 12 clusters"
  )
})
