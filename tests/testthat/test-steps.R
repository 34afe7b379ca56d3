median_score <- function(e) (e <= 0) - 0.5

test_that("steps are found moment by moment, however fine, and on top of a slope", {
  simulator <- function(draws) withr::with_seed(1, stats::ecdf(stats::rnorm(draws)))
  few <- simulator(30)
  many <- simulator(1e5)
  links <- list(
    floor, function(x) floor(1e6 * x) / 1e6, function(x) 2 * few(x), function(x) 2 * many(x),
    function(x) x / 2 + few(x), function(x) 2 * x - floor(20 * x) / 20
  )
  for (link in links) {
    expect_identical(survey_steps(link_model(link), regression_data())$moments, c("low", "high"))
  }
  for (score in list(median_score, function(e) stats::pnorm(e / 0.005) - 0.5)) {
    expect_length(survey_steps(residual_model(score, 1e4), regression_data())$moments, 2)
  }
})

test_that("smooth models, kinks and a lone jump are left alone, for a few dozen calls", {
  scores <- list(identity, tanh, function(e) abs(e) - 1, function(e) pmax(-1, pmin(1, e)), expm1)
  for (score in scores) {
    for (units in list(c(1, 1), c(1e-7, 1e6))) {
      found <- survey_steps(residual_model(score, 20, units), regression_data())
      expect_null(found$bandwidth)
      expect_lte(found$calls, 45)
    }
  }
  links <- list(
    function(x) x + 0.3 * sin(15 * x), function(x) x + 0.01 * sin(200 * x), function(x) 1 / x,
    function(x) 2 * stats::plogis(1000 * x), function(x) x + 0.2 * (x > 0.9), log
  )
  for (link in links) {
    expect_null(survey_steps(link_model(link), regression_data())$bandwidth)
  }
  # The ratio of this moment's mean to its standard deviation jumps at 0.
  through_zero <- list(moments = function(theta, data) cbind(theta * data$y), lower = -1, upper = 2)
  expect_null(survey_steps(through_zero, regression_data())$bandwidth)
})

test_that("D is near the population's slope, and its bandwidths follow the units and n", {
  data <- regression_data(8000)
  found <- survey_steps(residual_model(median_score), data, c(1, 1))
  expect_equal(found$slopes, diag(stats::dnorm(0) / 0.5, 2), tolerance = 0.1)
  units <- c(1e4, 1e-5)
  scaled <- survey_steps(residual_model(median_score, units = units), data, units)
  expect_equal(scaled$bandwidth / units, found$bandwidth, tolerance = 1e-6)
  expect_equal(scaled$slopes %*% diag(units), found$slopes, tolerance = 1e-6)
  shrinkage <- found$bandwidth / survey_steps(residual_model(median_score), data[1:250, ])$bandwidth
  expect_true(all(shrinkage < 0.8 & shrinkage > 1.5 * sqrt(250 / 8000)))
})

test_that("the ends are those that enumeration finds, and each passes a plain test", {
  bench <- step_bench()
  builds <- list(
    function() bench$score_case(300, 1), function() bench$score_case(120, 2),
    function() bench$quantile_case(120, 2)
  )
  for (build in builds) {
    case <- step_case(build)
    fit <- step_fit(case, method = "as", kappa = "paper")
    exact <- bench$enumerated_ends(case)
    shortfall <- (fit$intervals - exact) %*% diag(c(1, -1)) / (exact[, 2] - exact[, 1])
    expect_gt(min(shortfall), -1e-6)
    expect_lt(max(shortfall), 0.02)
    expect_true(all(apply(fit$theta, 1, bench$plain_test(case))))
  }
})

test_that("with one parameter, a thin island on a level stretch is found", {
  n <- 300
  data <- withr::with_seed(2, data.frame(x = rnorm(n), income = 1000 * rnorm(n), e = rexp(n)))
  choice <- sign(data$x + 8e-4 * data$income + 0.4 * (data$e - log(2)))
  cell <- interaction(cut(rank(data$x), 3), cut(rank(data$income), 3))
  data$agrees <- choice * outer(as.integer(cell), 1:9, "==")
  moments <- function(theta, data) {
    buys <- data$x + theta * data$income >= 0
    cbind(-data$agrees * buys, data$agrees * !buys)
  }
  shared <- list(
    kms_model(moments = moments, lower = c(b = -0.004), upper = 0.004), data, method = "as",
    resamples = withr::with_seed(2, matrix(sample.int(n, n * 201, TRUE), n)), studentize = TRUE
  )
  run <- function(fun, ...) suppressMessages(suppressWarnings(do.call(fun, c(shared, list(...)))))
  cuts <- sort(c(-0.004, 0.004, Filter(function(b) abs(b) < 0.004, -data$x / data$income)))
  middles <- cuts[-1] - diff(cuts) / 2
  heights <- vapply(middles, function(b) {
    m <- moments(b, data)
    max(sqrt(n) * colMeans(m) / sqrt(colMeans(m^2) - colMeans(m)^2), na.rm = TRUE)
  }, 0)
  passing <- which(heights <= c(run(kms_critical_value, theta = cbind(middles))))
  expect_gt(diff(passing)[[1]], 30)
  for (seed in 1:2) {
    fit <- run(kms_ci, seed = seed, control = kms_control(estimate_set = FALSE))
    expect_identical(findInterval(fit$intervals[[1]], cuts), passing[[1]])
    expect_identical(fit$endpoints$status[[1]], "converged")
  }
})

test_that("a line with seven steps takes few calls, and its ends are at the steps", {
  data <- data.frame(y = rep(1:7, c(40, 80, 125, 10, 125, 80, 40)))
  calls <- 0
  moments <- function(theta, data) {
    calls <<- calls + 1
    cbind((data$y <= theta) - 0.5)
  }
  model <- kms_model(moments = moments, equalities = 1, lower = c(median = 0), upper = 8)
  fit <- suppressMessages(suppressWarnings(kms_ci(model, data, B = 201, seed = 1)))
  expect_equal(c(fit$intervals), c(3, 5), tolerance = 1e-4)
  expect_lt(calls, 900)
})

test_that("the search goes on from ends that a peak of the critical value could move", {
  case <- step_case(function() step_bench()$score_case(500, 1), seed = 6)
  fit_with <- function(...) {
    model <- do.call(kms_model, c(case$model, list(...)))
    quietly(kms_ci(model, case$data, method = "as", resamples = case$resamples, seed = 1))
  }
  expect_identical(fit_with()$remedies, "went_on")
  expect_identical(fit_with(event_size = 1)$remedies, character())
})

test_that("a critical value that only wavers is no sign of islands", {
  case <- step_case(function() step_bench()$quantile_case(60, 2), seed = 2)
  fit <- suppressMessages(suppressWarnings(kms_ci(
    do.call(kms_model, case$model), case$data, method = "as", resamples = case$resamples,
    studentize = TRUE, seed = 1, control = kms_control(estimate_set = FALSE)
  )))
  expect_true("converged" %in% fit$endpoints$status)
  expect_identical(fit$remedies, character())
})

test_that("nor is one that skewness keeps high over a long stretch", {
  data <- withr::with_seed(4, data.frame(y = exp(rnorm(300) / 2), w = exp(1.8 * rnorm(300))))
  model <- kms_model(
    moments = function(theta, data) {
      above <- data$w * (data$y >= theta)
      cbind(above - 2, 1 - above)
    },
    lower = c(cut = 0), upper = 7
  )
  fit <- suppressMessages(suppressWarnings(kms_ci(model, data, B = 201, seed = 1)))
  expect_false(any(fit$short))
})

test_that("an end that the space stops lies on its face, though the rows are forecast", {
  case <- step_case(function() step_bench()$score_case(300, 2))
  free <- step_fit(case, method = "as")$intervals
  case$model$upper[[2]] <- free[2, 2] - 0.05 * diff(free[2, ])
  exact <- step_bench()$enumerated_ends(case, nudge = 1e-10)
  expect_equal(exact[[2, 2]], case$model$upper[[2]])
  expect_identical(step_fit(case, method = "as")$endpoints$status[[4]], "boundary")
})

test_that("a target is called only within the space, though lines run to its faces", {
  data <- withr::with_seed(1, data.frame(x = I(matrix(rnorm(600), 200)), e = rnorm(200)))
  data$sign <- sign(drop(unclass(data$x) %*% c(1, 0.3, 0.3)) + data$e)
  model <- kms_model(
    moments = function(theta, data) {
      index <- drop(unclass(data$x) %*% c(1, theta))
      cells <- cbind(data$x[, 2:3] > 0, data$x[, 2:3] <= 0)
      cbind(-data$sign * (index > 0) * cells, data$sign * (index <= 0) * cells)
    },
    lower = c(a = 0, b = 0), upper = 3
  )
  least <- Inf
  target <- function(theta) {
    least <<- min(least, theta)
    theta[[1]] + theta[[2]] * (1 - theta[[2]])
  }
  suppressMessages(suppressWarnings(kms_ci(
    model, data, target = target, method = "as", B = 201, seed = 1,
    control = kms_control(effort = 0.1, estimate_set = FALSE)
  )))
  expect_identical(least, 0)
})

test_that("the forecast saves calls and keeps the ends, with instruments, weights and clusters", {
  case <- step_case(function() step_bench()$quantile_case(200, 2))
  data <- withr::with_seed(1, data.frame(
    y = case$data$y, x = case$data$x[, 2], z = I(unclass(case$data$z)),
    weight = 0.5 + stats::rexp(200), village = rep(1:50, 4)
  ))
  model <- kms_model(
    moments = function(theta, data) {
      calls <<- calls + 1
      cbind((data$y <= theta[[1]] + theta[[2]] * data$x) - 0.25)
    },
    instruments = function(data) unclass(data$z), equalities = 1, lower = c(-10, -10), upper = 10
  )
  calls <- 0
  run <- function(without) {
    set <- function(x) rJava::.jcall("java/lang/System", "S", "setProperty", "kms.without", x)
    start_engine()
    set(without)
    withr::defer(set("nothing"))
    calls <<- 0
    fit <- suppressMessages(suppressWarnings(kms_ci(
      model, data, method = "as", B = 201, seed = 1, weights = ~weight, cluster = ~village,
      studentize = FALSE, control = kms_control(estimate_set = FALSE)
    )))
    list(ends = fit$intervals, calls = calls)
  }
  forecast <- run("nothing")
  plain <- run("SWITCHES")
  shortfall <- (forecast$ends - plain$ends) %*% diag(c(1, -1)) / (plain$ends[, 2] - plain$ends[, 1])
  expect_lt(max(shortfall), 0.02)
  expect_lt(forecast$calls, plain$calls / 2)
})

test_that("a small island among points that nearly pass is found, though no slope leads to it", {
  # theta only shifts the rows, so c is the same everywhere. The island is one cell, 0.05 wide.
  data <- data.frame(noise = rep(c(-1, 1), 50))
  resamples <- draw_resamples(100, 201)
  critical <- sort(10 * colMeans(matrix(data$noise[resamples], 100)))[[191]]
  moments <- function(theta, data) {
    cell <- floor(20 * theta)
    ragged <- critical + 0.1 + 0.05 * sin(7 * cell[[1]] + 11 * cell[[2]]^2)
    ridge <- if (cell[[1]] %in% 0:51) max(ragged, floor(50 * abs(theta[[2]])) / 10) else Inf
    height <- if (all(cell == c(51, 3))) 0 else min(floor(50 * sqrt(sum(theta^2))) / 10, ridge)
    cbind(data$noise + height / 10)
  }
  model <- kms_model(moments = moments, lower = c(-1, -1), upper = c(3, 1), smooth = FALSE)
  upper <- vapply(1:3, function(seed) {
    suppressWarnings(kms_ci(
      model, data, 1, method = "as", resamples = resamples, studentize = FALSE, seed = seed,
      control = kms_control(estimate_set = FALSE)
    ))$intervals[[2]]
  }, 0)
  expect_equal(upper, rep(2.6, 3), tolerance = 0.01)
})

test_that("calibration shortens the interval, with the D that kms_critical_value() has", {
  case <- step_case(function() step_bench()$quantile_case(200, 2))
  fit <- step_fit(case, parm = 1)
  plain <- step_fit(case, parm = 1, method = "as")
  expect_lt(diff(c(fit$intervals)), 0.95 * diff(c(plain$intervals)))
  for (extra in list(list(), list(bandwidth = fit$steps$bandwidth))) {
    again <- kms_critical_value(
      do.call(kms_model, c(case$model, extra)), case$data, fit$theta, direction = c(1, 0),
      resamples = case$resamples, seed = 2
    )
    expect_equal(unname(again), fit$endpoints$critical_value)
  }
  expect_match(printed(fit), "Steps were found in 3 of 3 moments")
  expect_match(printed(summary(fit)), "Bandwidths: b1 = [0-9.]+, b2 = [0-9.]+")
})

test_that("the user's word overrides the search for steps", {
  case <- list(model = link_model(identity), data = regression_data())
  smooth <- step_fit(case)
  declared <- step_fit(case, extra = list(smooth = FALSE))
  expect_null(smooth$steps)
  expect_match(printed(declared), "none were found")
  expect_equal(declared$intervals, smooth$intervals, tolerance = 0.005)
  given <- step_fit(case, parm = 2, extra = list(bandwidth = 0.3))
  expect_equal(given$steps$bandwidth, c(a = 0.3, b = 0.3))
  case$model <- link_model(function(x) floor(50 * x) / 50)
  expect_null(step_fit(case, parm = 2, extra = list(smooth = TRUE))$steps)
})

test_that("a gradient is used only if it allows for the steps", {
  model <- link_model(function(x) (x + floor(50 * x) / 50) / 2)
  with_slope <- function(slope) {
    c(model, grad = function(theta) rbind(c(-slope, slope) %o% c(1, 0.3), c(0, -1), c(0, 1)))
  }
  expect_identical(survey_steps(with_slope(1), regression_data())$gradient, "used")
  between_steps <- survey_steps(with_slope(0.5), regression_data())
  expect_identical(between_steps$gradient, "ignored")
  expect_equal(between_steps$slopes, survey_steps(model, regression_data())$slopes)
})

test_that("a model with steps is never called outside its space, and may be undefined in it", {
  case <- list(model = link_model(function(x) floor(50 * x) / 50), data = regression_data())
  g <- case$model$g
  case$model$g <- function(theta) {
    stopifnot(theta[[1]] + theta[[2]] <= 1.1 + 1e-4)
    if (theta[[2]] < -0.05) rep(NaN, 4) else g(theta)
  }
  fit <- step_fit(case, extra = list(A = rbind(c(1, 1)), b = 1.1))
  expect_equal(fit$intervals[["a", "upper"]], 1.15, tolerance = 0.005)
  expect_equal(fit$intervals[["b", "lower"]], -0.05, tolerance = 0.05)
})

test_that("the bounds of a median between brackets are order statistics", {
  data <- data.frame(low = withr::with_seed(1, stats::rnorm(101)))
  between <- function(gap) {
    kms_model(
      moments = function(theta, data) {
        cbind(0.5 - (data$low <= theta), (data$low + gap <= theta) - 0.5)
      },
      lower = c(median = -5), upper = 5
    )
  }
  middle <- stats::median(data$low)
  expect_equal(c(kms_bounds(between(1), data)) - middle, c(0, 1), tolerance = 0.005)
  # No theta splits 101 rows in half, and the two pieces beside the median fit equally well.
  expect_warning(bounds <- kms_bounds(between(0), data), class = "kms_misfit")
  expect_lt(max(abs(bounds - sort(data$low)[c(50, 52)])), 0.005)
})

test_that("profiling finds the least statistic on a slice with steps", {
  case <- step_case(function() step_bench()$quantile_case(150, 2))
  statistic <- function(theta) {
    m <- case$model$moments(theta, case$data)
    sum(nrow(m) * colMeans(m)^2 / (colMeans(m^2) - colMeans(m)^2))
  }
  for (slope in c(0.2, 0.8)) {
    switches <- sort(case$data$y - slope * case$data$x[, 2])
    least <- min(sapply(switches + 1e-9, function(const) statistic(c(const, slope))), na.rm = TRUE)
    test <- suppressWarnings(classes = "kms_method", kms_test(
      do.call(kms_model, case$model), case$data, value = slope, parm = 2, method = "bcs", B = 101,
      seed = 1
    ))
    expect_equal(unname(test$statistic), least, tolerance = 1e-6)
  }
})

test_that("kms_check() names the moments with steps, and doubts a claim that there are none", {
  about_steps <- function(...) {
    model <- do.call(kms_model, c(link_model(function(x) floor(50 * x) / 50), list(...)))
    findings <- kms_check(model, regression_data())$findings
    findings[findings$check == "steps", ]
  }
  expect_match(about_steps()$message, "steps in `low`(,| and) `high`\\.")
  expect_identical(about_steps(smooth = TRUE)$severity, "warning")
})

test_that("a small set far from the origin is found, and so is its part on a circle", {
  case <- step_case(function() step_bench()$quantile_case(120, 2))
  moments <- case$model$moments
  shift <- c(50, -20)
  far <- step_fit(case, parm = 1, method = "as", extra = list(
    moments = function(theta, data) moments(theta - shift, data),
    lower = c(a = -200, b = -100), upper = 300
  ))
  passes <- step_bench()$plain_test(case)
  expect_true(all(apply(far$theta, 1, function(theta) passes(theta - shift))))
  expect_lt(max(far$steps$bandwidth), 1)

  circle <- step_fit(case, parm = 1, method = "as", extra = list(
    moments = function(theta, data) cbind(moments(theta, data), sum(theta^2) - 1), equalities = 1:4
  ))
  angles <- seq(-0.5, 2, length.out = 2000)
  passing <- apply(cbind(cos(angles), sin(angles)), 1, passes)
  # The grid misses the smallest pieces, so the ends may lie beyond it.
  expect_lt(max(c(1, -1) * (c(circle$intervals) - range(cos(angles[passing])))), 0.002)
  expect_true(all(apply(circle$theta, 1, passes)))
  expect_equal(unname(rowSums(circle$theta^2)), c(1, 1), tolerance = 1e-5)
})

test_that("steps that only the confidence set reveals are searched as steps", {
  model <- link_model(function(x) if (abs(x - 1) < 0.5) floor(50 * x) / 50 else x)
  model[c("lower", "upper")] <- list(c(a = -1000, b = -1000), 1000)
  fit <- step_fit(list(model = model, data = regression_data()))
  expect_identical(fit$remedies, "searched_as_steps")
  expect_false("kms_steps" %in% names(fit$doubts))
  model$smooth <- FALSE
  declared <- step_fit(list(model = model, data = regression_data()))
  expect_equal(fit$intervals, declared$intervals, tolerance = 0.01)
})

test_that("a count that ties with its critical value passes, whatever the rounding", {
  build <- function() {
    y <- stats::rnorm(70)
    list(data = data.frame(y), switches = cbind(1, y), model = list(
      moments = function(theta, data) cbind((data$y <= theta) - 0.3), equalities = 1,
      lower = c(quantile = -4), upper = 4
    ))
  }
  for (seed in 1:8) {
    case <- step_case(build, seed)
    exact <- c(step_bench()$enumerated_ends(case))
    expect_lt(max(abs(c(step_fit(case, method = "as")$intervals) - exact)), 0.01 * diff(exact))
  }
})

test_that("a simulator with many draws reaches the ends of its smooth limit, in fewer calls", {
  index <- withr::with_seed(1, matrix(rnorm(24 * 6), 24) / sqrt(6))
  data <- withr::with_seed(2, matrix(rnorm(500 * 48, sd = 0.5), 500))
  run <- function(share) {
    calls <- 0
    g <- function(theta) {
      calls <<- calls + 1
      c(outer(share(drop(index %*% theta)) - 0.5, c(1, -1))) - 0.05
    }
    model <- kms_model(identity, g, lower = rep(-3, 6), upper = 3)
    fit <- suppressWarnings(kms_ci(model, data, 1:2, method = "as", B = 199, seed = 1))
    list(ends = fit$intervals, calls = calls, stepped = !is.null(fit$steps))
  }
  simulator <- function(draws) withr::with_seed(3, stats::ecdf(stats::rnorm(draws)))
  smooth <- run(stats::pnorm)
  fine <- run(simulator(1e6))
  expect_true(fine$stepped)
  expect_lt(max(abs(fine$ends - smooth$ends) / c(diff(t(smooth$ends)))), 0.01)
  expect_lt(fine$calls, 0.6 * run(simulator(500))$calls)
})
