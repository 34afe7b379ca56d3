# Running a model must not change it, or what its closures are given.

around_mean <- function(y = function(data, ...) data$y, ...) {
  moments <- function(theta, data, ...) outer(y(data, ...) - theta, c(1, -1)) - 0.1
  kms_model(moments = moments, lower = c(mu = -9), upper = 9, ...)
}

data <- withr::with_seed(1, data.frame(
  x = stats::runif(240), y = stats::rnorm(240), w = stats::runif(240, 0.2, 3), id = rep(1:60, 4)
))

test_that("a closure sees only values that its columns have", {
  strangers <- 0
  checked <- function(rows) {
    strangers <<- strangers + sum(!unlist(Map(`%in%`, rows[names(data)], data)))
    rows$y
  }
  models <- list(
    mean_model(function(rows) stats::weighted.mean(checked(rows), rows$w)),
    mean_model(function(rows) checked(rows) - mean(rows$x)),
    kms_model(
      moments = function(theta, rows) cbind(checked(rows) - theta, theta - 1 - (rows$id > 99)),
      lower = -9, upper = 9
    )
  )
  for (model in models) {
    suppressMessages(suppressWarnings(
      kms_ci(model, data, cluster = ~id, weights = ~w, B = 49, seed = 1)
    ))
  }
  expect_identical(strangers, 0)
})

test_that("a closure that sorts its data in place changes neither them nor their weights", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(data)
  sorting <- around_mean(function(rows) data.table::setorder(rows, x)$y)
  expect_suspicion(
    kms_ci(sorting, table, weights = ~w, B = 99, seed = 1), "kms_reordered_rows", "order"
  )
  expect_identical(table$x, data$x)
})

test_that("a first stage that ignores the weights, or holds a column of them, is a doubt", {
  fit <- function(stage) {
    model <- around_mean(function(rows, centre) rows$y - centre, first_stage = stage)
    kms_ci(model, data, weights = ~w, B = 99, seed = 1)
  }
  expect_doubt(fit(function(rows) mean(rows$x)), "kms_unweighted", "`first_stage`")
  held <- function(rows) stats::weighted.mean(rows$x, data$w)
  expect_suspicion(fit(held), "kms_row_order", "`first_stage`")
  expect_silent(fit(function(rows) stats::weighted.mean(rows$x, rows$w)))
})

test_that("rows that are all alike are no constant when a first stage enters them", {
  model <- around_mean(
    function(rows, centre) rep(centre, nrow(rows)), first_stage = function(rows) mean(rows$y)
  )
  expect_equal(calm_interval(model, data), calm_interval(around_mean(), data), tolerance = 0.01)
})

test_that("rows of weight 0 are in no cell, and rows that no cell holds are a doubt", {
  model <- around_mean(instruments = ~x)
  cells <- function(...) kms_ci(model, ..., B = 21, seed = 1)$moments$name
  expect_identical(
    suppressWarnings(cells(data, weights = ~ as.numeric(x > 0.5))),
    suppressWarnings(cells(data[data$x > 0.5, ]))
  )
  data$town <- c(rep("capital", 40), rep(1:25, 8))
  expect_doubt(
    kms_ci(around_mean(instruments = ~town), data, B = 99, seed = 1), "kms_unused_rows",
    "200 of the 240 rows"
  )
})

test_that("cells are labelled with numbers and dates as the user wrote them", {
  data$day <- as.Date("2020-03-01") + 0:1
  data$size <- rep(c(1e5, 2.5e6), each = 120)
  fit <- suppressWarnings(kms_ci(around_mean(instruments = ~ day + size), data, B = 21, seed = 1))
  expect_match(fit$moments$name, "day=2020-03-0[12], size=(100000|2500000)$")
})

test_that("update() says when its call now finds other data", {
  fit_part <- function(part) kms_ci(around_mean(), part, seed = 1)
  part <- data
  expect_warning(update(fit_part(data[1:100, ]), method = "as"), class = "kms_other_input")
  expect_silent(update(fit_part(data), method = "as"))
  expect_silent(update(fit_part(data[1:100, ]), data = part))
})

test_that("rounding dust in `A` does not change the space", {
  basis <- splines::bs(0:20 / 20, degree = 2, knots = c(0.1, 0.3, 0.5, 0.7), intercept = TRUE)[, ]
  upper <- function(A) {
    model <- kms_model(
      g = function(theta) theta[[1]], lower = rep(-Inf, 7), upper = Inf, A = rbind(A, -A),
      b = rep(1:0, each = 21)
    )
    suppressWarnings(quick_interval(model, kms_estimates(-0.5, 100, matrix(0.01)), 6))
  }
  expect_equal(upper(basis), upper(zapsmall(basis)), tolerance = 1e-6)
})

test_that("a decimal comma changes nothing", {
  expected <- quick_interval(bracket_model(), bracket_data(), level = 0.9)
  withr::defer(suppressWarnings(Sys.setlocale("LC_NUMERIC", "C")))
  set <- suppressWarnings(Sys.setlocale("LC_NUMERIC", "de_DE.UTF-8"))
  skip_if(!nzchar(set), "this machine lacks the locale de_DE.UTF-8")
  expect_identical(quick_interval(bracket_model(), bracket_data(), level = 0.9), expected)
})

test_that("the chi-squared test is guarded by what its covariance rests on", {
  withr::local_seed(1)
  model <- kms_model(g = function(theta) rep(-theta, 40), equalities = 1:40, lower = -1, upper = 1)
  test <- function(count) {
    draws <- matrix(stats::rnorm(40 * count), count) / 100
    kms_test(model, kms_estimates(numeric(40), 1e4, draws = draws), theta = 0, method = "cox_shi")
  }
  expect_error(test(30), "more draws", class = "kms_unsuitable")
  expect_warning(test(100), "draws", class = "kms_method")
  expect_silent(test(5000))
  model$f <- identity
  x <- matrix(stats::rnorm(40 * 400), 400)
  few <- as.numeric(1:400 <= 35)
  expect_error(
    suppressWarnings(kms_test(model, x, theta = 0, method = "cox_shi", weights = few)),
    class = "kms_unsuitable"
  )
})
