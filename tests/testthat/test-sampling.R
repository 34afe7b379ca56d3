quiet_test <- function(...) suppressWarnings(kms_test(..., seed = 1), classes = "kms_few_clusters")

# The standard error that a model of a mean is given, read off its statistic.
standard_error <- function(model, data, ..., mean) {
  (mean + 1) / quiet_test(model, data, theta = -1, ...)$statistic[[1]]
}

by_rows <- list(mean_model(function(data) data$y), general_mean_model(function(data) data$y))

# The formula must be `expected`, and the draws must have that spread.
expect_standard_error <- function(expected, data, ..., mean = base::mean(data$y)) {
  for (model in by_rows) {
    found <- standard_error(model, data, ..., mean = mean)
    testthat::expect_equal(found, c(unname(expected)), tolerance = 1e-8)
  }
  critical <- quiet_test(
    model, data, theta = mean, B = 4001, studentize = FALSE, ...
  )$critical_value
  testthat::expect_equal(critical, 1.96, tolerance = 0.05)
}

villages <- withr::with_seed(1, {
  village <- rep(1:90, sample(2:6, 90, TRUE))
  region <- (village - 1) %/% 3
  data.frame(
    village, region, w = stats::runif(30, 1, 3)[region + 1], villages = 4 + region %% 3,
    y = 5 + stats::rnorm(30)[region + 1] + stats::rnorm(90)[village] + stats::rnorm(length(village))
  )
})

test_that("strata, their subsets and finite populations give the survey package's error", {
  skip_if_not_installed("survey")
  design <- function(...) survey::svydesign(strata = ~region, weights = ~w, data = villages, ...)
  designs <- list(
    design(~1), design(~village), design(~village, fpc = ~villages),
    subset(design(~village), village %% 7 != 0 & y > 3)
  )
  for (survey in designs) {
    found <- survey::svymean(~y, survey)
    expect_standard_error(survey::SE(found), survey, mean = found[[1]])
  }
  stated <- kms_sampling(cluster = ~village, strata = ~region, weights = ~w)
  expect_identical(
    quick_interval(by_rows[[1]], villages, sampling = stated),
    quick_interval(by_rows[[1]], designs[[2]])
  )
})

test_that("replicate weights give the survey package's error", {
  skip_if_not_installed("survey")
  withr::local_seed(1)
  design <- survey::svydesign(~village, strata = ~region, weights = ~w, data = villages)
  for (type in c("JKn", "subbootstrap")) {
    survey <- survey::as.svrepdesign(design, type, mse = TRUE)
    found <- survey::svymean(~y, survey)
    expect_standard_error(survey::SE(found), survey, mean = found[[1]])
  }
  estimator <- mean_model(function(data) stats::weighted.mean(data$y, data$w))
  expect_error(kms_ci(estimator, survey), "withReplicates", class = "kms_unsuitable")
})

test_that("surveys that clusters and strata do not describe are refused", {
  skip_if_not_installed("survey")
  villages$people <- 50
  villages$person <- seq_len(nrow(villages))
  design <- function(...) survey::svydesign(strata = ~region, data = villages, ...)
  run <- function(survey, ...) kms_ci(by_rows[[1]], survey, ...)
  plain <- design(~village, weights = ~w)
  expect_refusal(run(design(~ village + person, fpc = ~ villages + people)), "several stages")
  expect_refusal(run(survey::calibrate(plain, ~1, 900)), "calibrated.*as.svrepdesign")
  expect_refusal(run(plain, weights = ~w), "`weights` cannot be given with a survey design")
  villages$chance <- 1 / villages$w
  estimator <- mean_model(function(data) stats::weighted.mean(data$y, 1 / data$chance))
  expect_equal(
    calm_interval(estimator, design(~village, probs = ~chance), B = 199),
    calm_interval(by_rows[[1]], plain, B = 199), tolerance = 1e-3
  )
})

test_that("counts are repeated rows, also in cells, strata and clusters", {
  cells <- withr::with_seed(1, data.frame(
    y = stats::rexp(24), times = stats::rpois(24, 30) * (1:24 != 3), arm = 1:2, x = stats::runif(24)
  ))
  repeated <- cells[rep(1:24, cells$times), ]
  counted <- kms_sampling(counts = ~times)
  mean <- mean(repeated$y)
  expect_standard_error(
    sqrt(mean((repeated$y - mean)^2) / nrow(repeated)), cells, sampling = counted, mean = mean
  )
  conditional <- general_mean_model(function(data) data$y, instruments = ~x)
  compare <- function(model, ...) {
    short <- quiet_test(
      model, cells, theta = 1, sampling = kms_sampling(counts = ~times, ...), B = 2001
    )
    long <- quiet_test(model, repeated, theta = 1, sampling = kms_sampling(...), B = 2001)
    expect_equal(short$statistic, long$statistic)
    expect_equal(short$critical_value, long$critical_value, tolerance = 0.07)
    expect_identical(short$studentized, long$studentized)
  }
  compare(conditional)
  compare(by_rows[[1]], strata = ~arm)
  compare(by_rows[[1]], weights = ~x)
  compare(by_rows[[1]], cluster = ~x)
  compare(mean_model(function(data) data$y > 1, event_size = 1))
  four <- data.frame(y = 1:4, times = c(3e6, 1e6, 2e6, 2e6))
  fit <- expect_silent(kms_ci(by_rows[[1]], four, sampling = counted, seed = 1))
  expect_identical(nobs(fit), 8e6)
  expect_equal(c(fit$intervals) - 2.375, c(-1.96, 1.96) * sqrt(1.484375 / 8e6), tolerance = 0.08)
})

test_that("two-way clusters give sandwich's error, however little of it they cause", {
  skip_if_not_installed("sandwich")
  for (size in c(1, 0.15)) {
    data <- withr::with_seed(1, {
      data <- data.frame(firm = sample(50, 1500, TRUE), year = sample(40, 1500, TRUE))
      effects <- stats::rnorm(50)[data$firm] + stats::rnorm(40)[data$year]
      transform(data, y = size * effects + stats::rnorm(1500))
    })
    expected <- sandwich::vcovCL(
      stats::lm(y ~ 1, data), ~ firm + year, type = "HC0", cadjust = FALSE
    )
    sampling <- kms_sampling(cluster = ~ firm + year)
    expect_standard_error(sqrt(expected), data, sampling = sampling)
  }
  estimators <- list(
    mean_model(function(data) mean(data$y)),
    general_mean_model(
      function(data, first) rep(first, nrow(data)), first_stage = function(data) mean(data$y)
    )
  )
  for (model in estimators) {
    found <- standard_error(model, data, sampling = sampling, mean = mean(data$y))
    expect_equal(found, sqrt(c(expected)), tolerance = 0.08)
  }
})

test_that("dyads give the sum over all pairs of rows that share an individual", {
  data <- withr::with_seed(1, {
    pairs <- t(replicate(500, sample(60, 2)))
    own <- stats::rnorm(60)
    data.frame(
      from = paste0("p", pairs[, 1]), to = factor(paste0("p", pairs[, 2])),
      y = own[pairs[, 1]] + own[pairs[, 2]] + stats::rnorm(500)
    )
  })
  ends <- list(data$from, as.character(data$to))
  linked <- Reduce(`|`, Map(outer, rep(ends, 2), rep(ends, each = 2), "=="))
  centred <- data$y - mean(data$y)
  expect_standard_error(
    sqrt(centred %*% linked %*% centred) / 500, data, sampling = kms_sampling(dyads = ~ from + to)
  )
})

overlapping <- function(n, span = 4) {
  y <- withr::with_seed(1, stats::filter(stats::rnorm(n), rep(1, span), circular = TRUE))
  data.frame(date = as.Date("2000-01-01") + seq_len(n), y = c(y))
}

test_that("blocks give Bartlett's long-run error, for a panel's dates too", {
  data <- overlapping(700)
  centred <- data$y - mean(data$y)
  apart <- abs(outer(1:700, 1:700, "-"))
  expected <- sqrt(centred %*% pmax(1 - pmin(apart, 700 - apart) / 13, 0) %*% centred) / 700
  expect_standard_error(expected, data, sampling = kms_sampling(blocks = 13))
  panel <- withr::with_seed(1, data[sample(rep(1:700, 2)), ])
  by_date <- kms_sampling(cluster = ~date, blocks = 13)
  expect_standard_error(expected, panel, sampling = by_date)
  for (form in list(format, factor, function(x) factor(as.integer(x)))) {
    rows <- transform(panel, date = form(date))
    found <- standard_error(by_rows[[1]], rows, sampling = by_date, mean = mean(data$y))
    expect_equal(found, c(expected))
  }
  spelled <- transform(panel, date = format(date, "%d %b %Y"))
  ends <- function(rows, design) {
    suppressWarnings(kms_ci(by_rows[[1]], rows, sampling = design, B = 99, seed = 1))$intervals
  }
  expect_identical(ends(spelled, by_date), ends(panel, by_date))
  expect_suspicion(
    ends(panel, kms_sampling(blocks = 13)), "kms_unordered_dates", "cluster = ~ date"
  )
  expect_doubt(
    kms_ci(by_rows[[1]], panel[order(panel$date), ], sampling = kms_sampling(blocks = 13), B = 99),
    "kms_serial", "cluster = ~ date"
  )
})

test_that("the length of blocks follows the moments, in every form", {
  data <- overlapping(2000)
  memory <- stats::acf(data$y, 1, plot = FALSE)$acf[[2]]
  length <- round(1.1447 * (2000 * (2 * memory / (1 - memory^2))^2)^(1 / 3))
  for (model in c(by_rows, list(mean_model(function(data) mean(data$y))))) {
    fit <- kms_ci(model, data, sampling = kms_sampling(blocks = "auto"), B = 401, seed = 1)
    expect_match(printed(fit), sprintf("With blocks of %d rows. The draws are studentized", length))
    expect_equal(diff(c(fit$intervals)), 2 * 1.96 * 4 / sqrt(2000), tolerance = 0.2)
  }
})

test_that("chosen blocks put back the variance that they cut from an autoregression", {
  data <- data.frame(y = withr::with_seed(1, c(stats::arima.sim(list(ar = 0.8), 4000))))
  fit <- function(blocks) {
    kms_ci(by_rows[[1]], data, sampling = kms_sampling(blocks = blocks), B = 401, seed = 1)
  }
  chosen <- fit("auto")
  length <- as.integer(sub(".*blocks of ([0-9]+) rows.*", "\\1", printed(chosen)))
  correlations <- stats::acf(data$y, 1, plot = FALSE)$acf[[2]]^(1:2000)
  kept <- (1 + 2 * sum(pmax(0, 1 - 1:2000 / length) * correlations)) / (1 + 2 * sum(correlations))
  widths <- c(diff(c(fit(length)$intervals)), diff(c(chosen$intervals)))
  expect_equal(widths[[1]] / widths[[2]], sqrt(kept), tolerance = 1e-3)
})

test_that("serial correlation is a doubt where the rows are dated, and only there", {
  data <- overlapping(300)
  dated <- list(
    data, data[300:1, ], transform(data, date = format(date)), data.frame(year = 1:300, y = data$y),
    data.frame(y = stats::ts(data$y)),
    data.frame(expand.grid(month = 1:12, year = 1:25), y = data$y)
  )
  for (rows in dated) {
    expect_doubt(kms_ci(by_rows[[1]], rows, B = 99, seed = 1), "kms_serial", "`blocks`")
  }
  for (model in list(by_rows[[2]], mean_model(function(data) mean(data$y)))) {
    expect_doubt(kms_ci(model, data, B = 99, seed = 1), "kms_serial")
  }
  series <- suppressWarnings(kms_test(mean_model(identity), stats::ts(data$y), theta = 0))
  expect_match(series$doubts[["kms_serial"]], "resampled in blocks")
  expect_length(calm_interval(by_rows[[1]], data[order(data$y), ]), 2)
  expect_length(calm_interval(by_rows[[1]], overlapping(300, 1)), 2)
})

test_that("a year, with or without its parts, is a date like any other", {
  data <- overlapping(300)
  interval <- function(...) {
    suppressWarnings(kms_ci(by_rows[[1]], data.frame(..., y = data$y), B = 99, seed = 1))$intervals
  }
  in_blocks <- interval(date = data$date)
  expect_equal(interval(Year = 1701:2000), in_blocks)
  expect_equal(interval(expand.grid(quarter = 1:4, year = 1926:2000)), in_blocks)
  expect_equal(interval(date = as.numeric(format(data$date, "%Y%m%d"))), in_blocks)
  expect_equal(interval(time = 1:300), interval())
  expect_gt(diff(c(in_blocks)), 1.5 * diff(c(interval())))
})

test_that("every function takes a design, and a result names it", {
  data <- transform(diamond_data(240), arm = 1:2)
  sampling <- kms_sampling(strata = ~arm)
  run <- function(fun, ...) fun(diamond_model(), data, ..., sampling = sampling, seed = 1)
  fit <- run(kms_ci, method = "as", B = 199)
  expect_match(printed(fit), "With 2 strata.")
  expect_match(printed(kms_table(fit)), "Sampling 2 strata")
  expect_match(printed(run(kms_region, B = 199)), "With 2 strata.")
  expect_equal(
    run(kms_critical_value, fit$theta[1, ], method = "as", B = 199),
    fit$endpoints$critical_value[[1]]
  )
  expect_equal(run(kms_bounds), fit$estimated_set, tolerance = 1e-4)
  expect_clean(run(kms_check))
  expect_match(printed(sampling), "strata = `?~arm")
  design <- kms_design(1)
  study <- function(sampling) {
    as.data.frame(kms_simulate(design, 1, parm = 1, B = 99, sampling = sampling, seed = 1))$conf.low
  }
  expect_false(study(kms_sampling(blocks = 5)) == study(NULL))
  expect_refusal(study(kms_sampling(strata = ~absent)), "`strata`.*cannot be found")
})

test_that("`cluster` and `weights` are cases of a design", {
  run <- function(...) quick_interval(by_rows[[1]], villages, ...)
  expected <- run(cluster = ~village, weights = ~w)
  expect_identical(run(sampling = kms_sampling(~village, weights = villages$w)), expected)
  expect_identical(run(sampling = kms_sampling(~village), weights = ~w), expected)
  expect_refusal(
    run(sampling = kms_sampling(~village), cluster = ~region), "`cluster` is given both"
  )
})

test_that("a design that cannot be is refused, with the value and the remedy", {
  data <- transform(villages, times = 1, other = village %% 7 + 100)
  refused <- function(pattern, ..., model = by_rows[[1]], resamples = NULL) {
    expect_refusal(
      kms_ci(model, data, sampling = kms_sampling(...), resamples = resamples), pattern
    )
  }
  refused("only one observation in `lone`.*Merge", strata = replace(data$region, 1, "lone"))
  refused("only one cluster in `1`", strata = ~village, cluster = ~village)
  refused("row [0-9]+ lies in several `strata`.*paste", strata = ~region, cluster = ~other)
  refused("is 2.5 in row 4.*`weights`", counts = replace(data$times, 4, 2.5))
  refused("`counts` is missing, infinite or negative in row 2", counts = replace(data$times, 2, -1))
  refused("pairs `1` with itself in row 1", dyads = list(data$village, replace(data$other, 1, 1)))
  refused("`dyads` must be two variables", dyads = ~village)
  refused("one variable or two", cluster = ~ village + other + region)
  refused("`blocks` is 300", blocks = 300)
  refused("`blocks` must be a whole number", blocks = 2.5)
  refused("`strata` and `blocks` cannot be combined", strata = ~region, blocks = 3)
  refused("`resamples` draws independent", blocks = 3, resamples = draw_resamples(nrow(data)))
  refused("Repeat the rows", counts = ~times, model = mean_model(function(data) mean(data$y)))
  expect_refusal(
    kms_ci(by_rows[[1]], data, sampling = list(blocks = 3)), "must come from kms_sampling"
  )
  expect_refusal(
    kms_ci(mean_model(), kms_estimates(1, 50, matrix(1)), sampling = kms_sampling(blocks = 3)),
    "`blocks` needs rows"
  )
})

test_that("serial correlation is seen when it enters only through something estimated", {
  data <- withr::with_seed(1, data.frame(
    date = as.Date("2000-01-01") + 1:400, x = c(arima.sim(list(ar = 0.8), 400)), y = rnorm(400)
  ))
  build <- function(...) kms_model(..., lower = c(gap = -9), upper = 9, equalities = 1)
  stage <- function(data) mean(data$x)
  models <- list(
    build(function(data, first) cbind(data$y - first), `-`, first_stage = stage),
    build(moments = \(theta, data, first) cbind(data$y - first - theta), first_stage = stage),
    build(function(data) cbind(data$y - mean(data$x)), `-`)
  )
  long_run_error <- sqrt((1 + 1 / 0.2^2) / 400)
  for (model in models) {
    run <- function(...) suppressMessages(kms_ci(model, data, B = 199, seed = 1, ...))
    expect_doubt(run(), "kms_serial")
    fit <- suppressWarnings(run(sampling = kms_sampling(blocks = "auto")))
    expect_equal(diff(c(fit$intervals)) / (2 * 1.96 * long_run_error), 1, tolerance = 0.3)
  }
})

test_that("dates as text in no known order are refused, even when their rows are together", {
  months <- paste("wave", as.roman(1:60))
  panel <- data.frame(month = sort(rep(months, 3)), y = sin(1:180))
  model <- kms_model(function(data) cbind(data$y), `-`, lower = -9, upper = 9, equalities = 1)
  by_month <- kms_sampling(cluster = ~month, blocks = 6)
  expect_error(kms_ci(model, panel, sampling = by_month), "wave I.*no known order")
})
