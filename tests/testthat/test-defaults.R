# The plain call is the right call: kms mends what it can, and stops where it cannot.

plain_ends <- function(model, data, ...) c(kms_ci(model, data, ..., seed = 1)$intervals)

mean_model <- function(...) {
  kms_model(function(data) cbind(data$y), function(theta) -theta, equalities = 1, ...)
}

test_that("at most 50 doubts are warnings", {
  expect_lte(sum(!nzchar(doubt_table[, "Stops"])), 50)
})

test_that("a parameter's units change no other interval", {
  data <- withr::with_seed(1, data.frame(x = rnorm(400), y = rnorm(400)))
  ends <- function(unit, ...) {
    g <- function(theta) -c(theta[[1]] + theta[[2]] / unit, theta[[2]] / unit)
    model <- kms_model(as.matrix, g, c(-5, -5 * unit), c(5, 5 * unit), equalities = 1:2)
    plain_ends(model, data, 1, ...)
  }
  expect_equal(ends(1e5), ends(1), tolerance = 1e-4)
  expect_equal(ends(1e-5), ends(1), tolerance = 1e-4)
  expect_gt(diff(ends(1e5, rho = "paper")), 1.2 * diff(ends(1)))
})

test_that("few units get Student's interval, from rows and from estimates", {
  y <- qnorm(ppoints(8))
  student <- c(t.test(y)$conf.int)
  model <- mean_model(lower = -9, upper = 9)
  estimates <- kms_estimates(mean(y), 8, matrix(var(y) / 8))
  expect_equal(plain_ends(model, estimates, B = 20001), student, tolerance = 0.02)
  expect_equal(plain_ends(model, data.frame(y), B = 20001), student, tolerance = 0.05)
  paper <- plain_ends(model, estimates, B = 20001, studentize = "if skewed")
  expect_equal(paper, student * qnorm(0.975) / qt(0.975, 7), tolerance = 0.02)
  expect_equal(kms_ci(model, estimates)$kappa, qt(0.99, 7), tolerance = 1e-6)
  expect_equal(kms_ci(model, estimates, kappa = "paper")$kappa, sqrt(log(8)))
})

test_that("a space needs no box, whatever the units, method or form", {
  for (unit in c(1e-7, 1, 1e7)) {
    data <- withr::with_seed(1, data.frame(y = unit * rnorm(200, 50), x = rnorm(200)))
    columns <- function(data) cbind(data$y - unit, -data$y - unit, data$x, -data$x - 1)
    g <- function(theta) c(-1, 1) * rep(c(theta[[1]] + unit * theta[[2]], theta[[2]]), each = 2)
    forms <- list(
      list(f = columns, g = g),
      list(moments = function(theta, data) sweep(columns(data), 2, g(theta), "+"))
    )
    for (k in 1:3) {
      ends <- function(reach) {
        model <- do.call(kms_model, c(forms[[1 + (k == 2)]], list(lower = -reach, upper = reach)))
        plain_ends(model, data, 1, method = c("kms", "as", "arp")[[k]], B = 201) / unit
      }
      expect_equal(ends(c(Inf, Inf)), ends(c(99 * unit, 99)), tolerance = 1e-4)
    }
  }
})

test_that("an end that nothing bounds is infinite, and one that levels off is not", {
  data <- withr::with_seed(1, data.frame(y = rnorm(200)))
  model <- kms_model(
    function(data) cbind(data$y), function(theta) -theta, lower = -Inf, upper = Inf
  )
  expect_no_warning(
    fit <- kms_ci(model, data, 1, target = list(chance = pnorm), B = 4001, seed = 1)
  )
  least <- mean(data$y) - qnorm(0.95) * sd(data$y) / sqrt(200)
  expect_equal(c(fit$intervals), c(least, pnorm(least), Inf, 1), tolerance = 0.05)
  expect_identical(fit$endpoints$status[1:2], c("converged", "unbounded"))
  expect_equal(c(kms_bounds(model, data)), c(mean(data$y), Inf), tolerance = 1e-4)
  expect_identical(plain_ends(model, data, side = "lower")[[2]], Inf)
  expect_false(kms_test(model, data, value = 1e9, seed = 1)$reject)
  expect_true(kms_test(model, data, value = -1e9, seed = 1)$reject)
  expect_match(printed(fit), "Inf")
  expect_match(paste(kms_table(fit), collapse = " "), "Inf]", fixed = TRUE)
})

test_that("an end that an assumption sets is an ordinary result", {
  data <- withr::with_seed(1, data.frame(y = rnorm(200)))
  model <- function(...) {
    kms_model(
      function(data) cbind(data$y), function(theta) -sum(theta), equalities = 1,
      lower = c(effect = -9, bias = 0), upper = c(9, 0.5), ...
    )
  }
  expect_warning(limited <- kms_ci(model(), data, "effect", seed = 1), class = "kms_held_end")
  expect_no_warning(fit <- kms_ci(model(assumed = "bias"), data, seed = 1))
  expect_equal(fit$intervals[1, ], limited$intervals[1, ], tolerance = 1e-6)
  expect_identical(unique(fit$endpoints$status), "converged")
  expect_identical(tidy(fit)$doubts.low, c("", ""))
  expect_error(model(assumed = "bais"), "Did you mean `bias`")
})

test_that("dated rows that are correlated are resampled in blocks, unless a design is stated", {
  data <- withr::with_seed(1, data.frame(
    day = as.Date("2000-01-01") + 1:600, y = c(arima.sim(list(ar = 0.6), 600))
  ))
  model <- mean_model(lower = -9, upper = 9)
  blocks <- suppressWarnings(plain_ends(model, data, sampling = kms_sampling(blocks = "auto")))
  expect_warning(ends <- plain_ends(model, data), "were resampled in blocks")
  expect_identical(ends, blocks)
  expect_no_warning(independent <- plain_ends(model, data, sampling = kms_sampling()))
  expect_identical(independent, plain_ends(model, data["y"]))
})

test_that("an event that the sample lacks gets its size, and normal data lack none", {
  data <- withr::with_seed(1, data.frame(x = rnorm(150), y = 0))
  model <- function(size, ...) {
    moments <- function(theta, data) cbind(size * (plogis(theta + data$x / 2) - data$y))
    kms_model(moments = moments, equalities = 1, lower = -8, upper = 2, assumed = 1, ...)
  }
  fit <- kms_ci(model(1), data, B = 201, seed = 1)
  expect_identical(c(fit$intervals), plain_ends(model(1, event_size = 1), data, B = 201))
  expect_match(printed(fit), "`event_size` was taken to be 1")
  expect_error(kms_ci(model(100), data, B = 201), "event_size", class = "kms_suspicion")
})

test_that("the largest of several estimates is refused, and smooth ones are not", {
  withr::local_seed(1)
  model <- function(lower) kms_between(lower, function(data) mean(data$y) + 9)
  data <- data.frame(cell = 1:10, y = rnorm(500))
  largest <- model(function(data) max(tapply(data$y, data$cell, mean)))
  expect_error(kms_ci(largest, data, B = 201), "moment of its own", class = "kms_kink")
  expect_s3_class(
    kms_ci(largest, data, B = 201, control = kms_control(overrule = "kink")), "kms_ci"
  )
  expect_equal(
    kms_bounds(largest, data)[[1]], max(tapply(data$y, data$cell, mean)), tolerance = 1e-5
  )
  for (estimator in list(median, var, function(y) quantile(y, 0.9), function(y) mean(y, 0.2))) {
    expect_s3_class(kms_ci(model(function(data) estimator(data$y)), data, B = 201), "kms_ci")
  }
  expect_error(kms_control(overrule = "kinks"), "`overrule` must be one of")
})

test_that("a near miss adds draws unless `B` was given", {
  # A second piece, around 3, fails by a hair under the first draws.
  estimates <- kms_estimates(0, 400, matrix(1 / 400))
  first <- kms_critical_value(
    kms_model(g = identity, lower = -1, upper = 1), estimates, 0, method = "as", seed = 1
  )
  g <- function(theta) min(theta^2 - 1, (theta - 3)^2 + (first + 0.01) / 20)
  model <- kms_model(g = g, lower = -5, upper = 5)
  expect_warning(kms_ci(model, estimates, B = 1001, seed = 1), class = "kms_near_miss")
  fit <- suppressWarnings(kms_ci(model, estimates, seed = 1))
  expect_identical(fit[c("B", "remedies")], list(B = 10001L, remedies = "added_draws"))
  expect_match(printed(fit), "added draws")
  wanted <- suppressWarnings(plain_ends(model, estimates, B = 10001))
  expect_equal(c(fit$intervals), wanted, tolerance = 1e-4)
})

test_that("added draws of an estimator are those that a larger `B` gives", {
  model <- kms_between(function(data) mean(data$mpg) - 1, function(data) mean(data$mpg) + 1)
  fit <- kms_ci(model, mtcars, B = "auto", seed = 1)
  expect_gt(fit$B, 1001)
  expect_equal(c(fit$intervals), plain_ends(model, mtcars, B = fit$B), tolerance = 1e-6)
})

test_that("a study that was begun under the earlier defaults keeps them", {
  folder <- withr::local_tempdir()
  design <- list(
    model = kms_between(function(data) mean(data$y) - 0.1, function(data) mean(data$y) + 0.1),
    simulate = function() data.frame(y = rnorm(12)), theta = 0
  )
  study <- function(...) kms_simulate(design, 1:2, B = 101, seed = 1, ...)
  today <- study()
  early <- plan_study(check_design(design), list(B = 101), 1, early = TRUE)
  write_settings(file.path(folder, "settings.rds"), early$fingerprint, TRUE)
  resumed <- study(dir = folder)
  restored <- study(rho = "paper", kappa = "paper", studentize = "if skewed")
  expect_identical(resumed$results, restored$results)
  expect_false(isTRUE(all.equal(resumed$results, today$results)))
  expect_error(c(resumed, today), "`defaults`", class = "kms_settings_error")
  expect_identical(with_early_defaults(list(method = "kms", rho = "auto"), NULL)$rho, "units")
})

test_that("under a maximum over parameters, the test rejects what lies beyond the interval", {
  changes <- kms_estimates(c(0.2, 0.02, -0.03, 0.025), 500, diag(c(1, 1, 1, 3)) * 1e-4)
  moments <- function(theta, data) {
    c(c(1, -1) * (data[[1]] - theta[[1]]) - max(abs(theta[-1])), data[-1] - theta[-1])
  }
  model <- kms_model(moments = moments, equalities = 3:5, lower = rep(-1, 4), upper = 1)
  for (seed in 1:2) {
    run <- function(fun, ...) quietly(fun(model, changes, parm = 1, ..., B = 401, seed = seed))
    ends <- c(run(kms_ci)$intervals)
    rejects <- function(value) run(kms_test, value = value)$reject
    expect_true(all(vapply(ends + c(-0.003, 0.003), rejects, NA)))
    expect_false(any(vapply(ends - c(-0.003, 0.003), rejects, NA)))
  }
})

test_that("other parameters that are nearly collinear do not lengthen an interval", {
  data <- withr::with_seed(1, data.frame(x = rnorm(500), z = rnorm(500), e = rnorm(500)))
  data$w <- data$x + data$z / 10
  scores <- function(theta, data) {
    regressors <- cbind(1, data$x + 1, data$w + 1)
    c(data$e - regressors %*% theta) * regressors
  }
  model <- kms_model(moments = scores, equalities = 1:3, lower = rep(-9, 3), upper = 9)
  ols <- stats::confint(stats::lm(e ~ I(x + 1) + I(w + 1), data))[1, ]
  fit <- quietly(kms_ci(model, data, 1, seed = 1))
  expect_lt(max(abs(fit$intervals - ols)) / diff(ols), 0.1)
  # The inflation factor of either slope is about 200.
  expect_gt(min((fit$rho / quietly(update(fit, rho = "units"))$rho)[2:3]), 5)
})
