clustered <- withr::with_seed(1, {
  firm <- sample(rep(1:60, times = 1 + rpois(60, 3)))
  low <- rnorm(60)[firm] + rnorm(length(firm))
  data.frame(firm = paste("firm", firm), low, high = low + 2)
})
vector_model <- bracket_model(f = function(data) c(mean(data$low), -mean(data$high)))

test_that("critical values with unequal clusters are the oracle's, for both kinds of model", {
  cluster <- withr::with_seed(1, sample(c(1:35, sample(10, 45, TRUE))))
  case <- random_case(7, faces = 1, equalities = 2)
  for (model in list(case$model, as_general(case$model))) {
    case$model <- model
    expect_gt(expect_oracle(case, c(1, -1, 0), cluster = cluster, units = 35), 0)
  }
  case$model$moments <- function(theta, data) sin(as.matrix(data) * (1 + sum(theta^2))) + theta[[1]]
  expect_oracle(case, c(0, 1, 0), cluster = cluster, units = 35)
  case <- random_case(7, sd = function(data) 1:7, equalities = 2)
  expect_oracle(case, c(1, -1, 0), cluster = cluster, units = 35, rho = 1)
})

test_that("a mean's standard error and interval are sandwich's", {
  skip_if_not_installed("sandwich")
  variance <- sandwich::vcovCL(lm(low ~ 1, clustered), clustered$firm, "HC0", cadjust = FALSE)
  model <- kms_model(function(data) data$low, function(theta) -theta, -5, 5, equalities = 1)
  fit <- kms_ci(model, clustered, cluster = ~firm, B = 10001, seed = 1)
  distance <- c(fit$intervals - mean(clustered$low)) / sqrt(c(variance))
  expect_equal(distance, c(-1, 1) * fit$endpoints$critical_value, tolerance = 1e-5)
  expect_equal(distance, c(-1.96, 1.96), tolerance = 0.03)
})

test_that("repeating every row five times within its cluster changes nothing", {
  repeated <- clustered[rep(seq_len(nrow(clustered)), each = 5), ]
  for (model in list(bracket_model(), as_general(bracket_model()), vector_model)) {
    expect_equal(
      quick_interval(model, repeated, cluster = ~firm),
      quick_interval(model, clustered, cluster = ~firm), tolerance = 1e-5
    )
  }
  data <- diamond_data()
  rows <- rep(1:200, each = 5)
  expect_equal(
    quick_interval(diamond_model(), data[rows, ], cluster = rows),
    quick_interval(diamond_model(), data), tolerance = 1e-4
  )
})

test_that("an f that returns estimates sees whole clusters", {
  expect_equal(
    quick_interval(vector_model, clustered, cluster = ~firm),
    quick_interval(bracket_model(), clustered, cluster = ~firm), tolerance = 1e-5
  )
})

test_that("clusters may be given in any of the usual forms", {
  at <- function(x) kms_critical_value(bracket_model(), clustered, 0, cluster = x, seed = 1)
  codes <- as.integer(factor(clustered$firm))
  forms <- list(
    clustered$firm, factor(clustered$firm), clustered["firm"], ~codes, ~ toupper(firm),
    as.Date("2000-01-01") + codes, as.POSIXlt(as.Date("2000-01-01") + codes)
  )
  for (form in forms) {
    expect_identical(at(form), at(~firm))
  }
  expect_refusal(at("firm"), "like `~ firm`")
  expect_refusal(at(codes[-1]), "one label for each")
  expect_refusal(at(replace(codes, 7, NA)), "missing or blank in row 7")
  expect_refusal(at(~ firm + low), "two-way clusters")
  expect_refusal(at(~plant), "cannot be found")
  expect_refusal(at(0 * codes), "only one cluster")
  expect_warning(at(codes %% 8), "only 8 clusters", class = "kms_few_clusters")
})

test_that("clusters, a smooth target and a polytope work together", {
  data <- diamond_data()
  cluster <- rep(1:50, 4)
  resamples <- draw_resamples(50, 59)
  model <- diamond_model(A = c(1, -1), b = 1.5)
  target <- function(theta) theta[[1]] * exp(theta[[2]] / 3)
  fit <- suppressWarnings(
    kms_ci(model, data, target = target, cluster = cluster, resamples = resamples, seed = 1)
  )
  for (i in 1:2) {
    theta <- fit$theta[i, ]
    critical <- oracle_critical_value(
      model, data, theta, c(oracle_jacobian(target, theta)), resamples, cluster = cluster
    )
    expect_equal(max(oracle_h(model, data, theta, cluster)), critical, tolerance = 1e-3)
    expect_equal(fit$endpoints$value[[i]], target(theta))
    expect_lte(theta[[1]] - theta[[2]], 1.5 + 1e-9)
  }
})

test_that("fixed resamples are checked", {
  refused <- function(message, ...) {
    expect_refusal(kms_ci(bracket_model(), bracket_data(), ...), message)
  }
  resamples <- draw_resamples(200)
  refused("200 rows", resamples = t(resamples))
  refused("from 1 to 200, but it has 0", resamples = resamples - 1)
  refused("but it has NA", resamples = replace(resamples, 5, NA))
  refused("`B` is 500, but `resamples` has 99", resamples = resamples, B = 500)
  refused("cluster numbers with 40 rows", resamples = resamples, cluster = rep(1:40, 5))
})
