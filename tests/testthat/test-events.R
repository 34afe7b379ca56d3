frequency_model <- function(...) {
  kms_model(..., lower = c(p = 0), upper = 1, event_size = 1)
}

test_that("a frequency's statistic is that of the definition in every form, with no event too", {
  for (events in c(0, 2, 40)) {
    data <- data.frame(event = as.numeric(1:200 <= events))
    share <- events / 200
    models <- list(
      frequency_model(function(data) cbind(-data$event), identity),
      frequency_model(moments = function(theta, data) cbind(theta - data$event))
    )
    for (model in models) {
      fit <- kms_ci(model, data, side = "upper", seed = 1)
      excess <- fit$intervals[[2]] - share
      variance <- max(share * (1 - share), 0.01 / 200) + excess
      expect_equal(fit$h[[1]], sqrt(200) * excess / sqrt(variance), tolerance = 1e-8)
      wilson <- stats::prop.test(events, 200, alternative = "less", correct = FALSE)
      expect_equal(excess, wilson$conf.int[[2]] - share, tolerance = 0.25)
    }
  }
})

test_that("an event that the sample lacks is noticed, and `event_size` keeps the truth", {
  data <- withr::with_seed(1, data.frame(x = stats::rnorm(400), event = 0, y = stats::rnorm(400)))
  moments <- function(theta, data) {
    cbind(rare = stats::pnorm(theta - 3 + 0.3 * data$x) - data$event, data$y - theta - 0.5)
  }
  model <- function(...) kms_model(moments = moments, lower = -2, upper = 3, ...)
  ends <- calm_interval(model(event_size = c(1, 0)), data, B = 199)
  expect_identical(calm_interval(model(), data, B = 199), ends)
  expect_true(ends[[1]] < 0 && 0 < ends[[2]])
  expect_match(printed(suppressWarnings(kms_check(model(), data))), "event_size")
})

test_that("a wrong `event_size` is refused", {
  expect_refusal(bracket_model(event_size = -1), "`event_size` must be numbers that are at least 0")
  run <- function(size, ...) kms_ci(bracket_model(event_size = size), bracket_data(), ...)
  expect_refusal(run(1:3), "3 numbers, but the model has 2 moments")
  expect_refusal(run(c(low = 1, top = 0)), "`event_size` names")
  expect_refusal(run(1, method = "arp"), "`event_size` cannot be set")
})
