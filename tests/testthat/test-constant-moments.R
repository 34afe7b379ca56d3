data <- transform(bracket_data(100), event = 0, kind = "usual")

test_that("an estimate of an unseen event is dropped, as its indicator is", {
  g <- function(theta) c(-theta, theta, theta - 1)
  rows <- function(data) cbind(data$low, -data$high, unseen = -data$event)
  expected <- quick_interval(bracket_model(), data)
  for (f in list(rows, function(data) colMeans(rows(data)))) {
    expect_message(expect_warning(
      interval <- quick_interval(bracket_model(f = f, g = g), data), "`unseen`.*`keep`",
      class = "kms_violated_dropped"
    ), "`unseen`")
    expect_equal(interval, expected, tolerance = 1e-5)
    expect_equal(
      quick_interval(bracket_model(f = f, g = g, keep = 3), data)[[2]], 1, tolerance = 1e-5
    )
  }
  estimates <- kms_estimates(c(0, -2, 0), 100, diag(c(0.01, 0.01, 0)))
  expect_message(expect_warning(
    interval <- quick_interval(bracket_model(g = g), estimates), class = "kms_violated_dropped"
  ), "Dropping")
  expect_gt(interval[[2]], 2)
})

restricted <- function(column, ...) {
  moments <- function(theta, data) {
    cbind(data$low - theta, theta - data$high, cap = theta - column(data))
  }
  kms_model(moments = moments, lower = -9, upper = 9, ...)
}

test_that("a constant that may be chance is named when it sets an end or empties the set", {
  by_chance <- list(
    function(data) 1 + data$event, function(data) 1 + (data$event == 7),
    function(data) 1 + (data$kind == "rare"), function(data) 1 + (data$low > 100),
    function(data) 1 + data$kind %in% c("rare", "odd"),
    function(data) 1 + (data$event == 7) * data$low, function(data) rep(1, nrow(data))
  )
  for (column in by_chance) {
    fit <- expect_doubt(kms_ci(restricted(column), data, B = 99), "kms_constant_moment", "`cap`")
    expect_equal(fit$intervals[[2]], 1, tolerance = 1e-5)
  }
  emptied <- restricted(function(data) data$event - 5)
  fit <- expect_doubt(kms_ci(emptied, data, B = 99), "kms_constant_moment", "`cap`")
  expect_false(any(is.nan(c(0, fit$estimated_set))))
  expect_warning(kms_bounds(restricted(by_chance[[1]]), data), class = "kms_constant_moment")
  censored <- bracket_model(f = function(data) cbind(data$low, -pmax(data$high, 8)))
  expect_doubt(kms_ci(censored, data, B = 99), "kms_constant_moment")
})

test_that("slack restrictions and kept ones are no doubt", {
  models <- list(
    restricted(function(data) 8 + data$event),
    restricted(function(data) 1 + data$event, keep = "cap")
  )
  for (model in models) {
    expect_length(calm_interval(model, data, B = 99), 2)
  }
})

test_that("an exact equality restricts calibration whatever `boundary` is", {
  model <- kms_model(
    function(data) cbind(data$low, 2), function(theta) c(-theta[[2]], theta[[1]] - theta[[2]] - 2),
    lower = c(a = -5, b = -5), upper = 5, equalities = 1:2, keep = 2
  )
  expected <- calm_interval(mean_model(function(data) data$low), data, B = 199)
  expect_equal(
    calm_interval(model, data, "a", boundary = FALSE, B = 199), expected, tolerance = 1e-4
  )
})

test_that("a binding moment that rests on under five rows is a doubt in every form", {
  for (events in c(3, 8)) {
    data$event <- as.numeric(seq_len(100) <= events)
    models <- list(
      mean_model(function(data) data$event), mean_model(function(data) mean(data$event)),
      general_mean_model(function(data) data$event)
    )
    for (model in models) {
      if (events < 5) {
        expect_doubt(kms_ci(model, data, seed = 1), "kms_rare_event", "fewer than 5 rows")
      } else {
        expect_length(calm_interval(model, data), 2)
      }
    }
  }
})

test_that("a kink is not taken for a line", {
  standard <- data.frame(z = c(scale(data$low)), w = c(scale(data$high)))
  at <- function(moments) {
    model <- kms_model(moments = moments, lower = -1, upper = 3, smooth = TRUE)
    kms_critical_value(model, standard, -0.5, method = "as", B = 199, seed = 1)
  }
  expect_equal(
    at(function(theta, data) cbind(abs(theta) * data$z, theta * data$w)),
    at(function(theta, data) cbind(data$z, -data$w))
  )
})

test_that("an event that one cell lacks, or has once, is noticed however the cells are formed", {
  rows <- function(theta, data) cbind(rate = theta - data$event, data$low - 5 - theta)
  models <- list(
    kms_model(moments = rows, instruments = ~half, lower = -9, upper = 1),
    kms_model(
      function(data) rows(0, data), function(theta) c(theta, -theta), -9, 1, instruments = ~half
    ),
    kms_model(moments = function(theta, data) {
      cbind(rows(theta, data) * data$half, rows(theta, data) * !data$half)
    }, lower = -9, upper = 1)
  )
  for (model in models) {
    lacking <- transform(data, half = 1:100 > 50, event = 1:100 <= 25)
    # None in 50 is likely enough at a rate of 4%.
    fit <- expect_doubt(kms_ci(model, lacking, B = 99, seed = 1), "kms_constant_moment", "rate")
    expect_gt(fit$intervals[[2]], 0.04)
    expect_match(printed(fit), "`event_size` was taken to be 1")
    once <- transform(lacking, event = event | 1:100 == 77)
    expect_doubt(kms_ci(model, once, B = 99, seed = 1), "kms_rare_event", "rate")
  }
  expect_warning(test <- kms_test(model, lacking, 0.005, B = 99), class = "kms_constant_moment")
  expect_false(test$reject)
})
