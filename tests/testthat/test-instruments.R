data <- withr::with_seed(1, {
  x <- runif(240, -1, 1)
  data.frame(
    x, v = rnorm(240), region = sample(c("north", "south"), 240, TRUE), w = runif(240, 0.5, 2),
    town = rep(1:60, 4), low = floor(1 + x + rnorm(240))
  )
})
bounds <- function(theta, data, ...) {
  line <- theta[[1]] + 2 * tanh(theta[[2]] * data$x / 2) * c(..., 1)[[1]]
  cbind(above = data$low - line, below = line - data$low - 1)
}
line_model <- function(moments = bounds, ...) {
  kms_model(moments = moments, lower = c(level = -2, slope = -3), upper = 4, ...)
}
weights_of <- function(data) cbind(left = data$x < 0, right = data$x >= 0, far = abs(data$x))
multiplied <- function(theta, data, ...) {
  bounds(theta, data, ...)[, rep(1:2, 3)] * weights_of(data)[, rep(1:3, each = 2)]
}
cells <- function(instruments, rows = data, ...) {
  options <- check_options(...)
  prepare_problem(line_model(instruments = instruments), rows, options)$sample$instruments
}

test_that("products are those multiplied by hand, with every kind of sample and method", {
  compare <- function(model, by_hand, ...) {
    test <- function(model) {
      unlist(
        kms_test(model, data, theta = c(0.4, 1.5), seed = 1, ...)[c("statistic", "critical_value")]
      )
    }
    expect_equal(test(model), test(by_hand), tolerance = 1e-7)
  }
  model <- line_model(instruments = weights_of)
  compare(model, line_model(multiplied), method = "cck")
  for (studentize in c(FALSE, TRUE)) {
    compare(model, line_model(multiplied), method = "as", studentize = studentize)
    compare(model, line_model(multiplied), method = "cck_boot", studentize = studentize)
  }
  compare(model, line_model(multiplied), cluster = ~town, weights = ~w)
  compare(
    line_model(instruments = weights_of, equalities = 1),
    line_model(multiplied, equalities = c(1, 3, 5))
  )
  stage <- function(data) mean(data$w)
  compare(
    line_model(instruments = weights_of, first_stage = stage),
    line_model(multiplied, first_stage = stage)
  )
  case <- list(
    model = line_model(multiplied, pairs = cbind(c(1, 3, 5), c(2, 4, 6))), data = data,
    theta = c(0.7, 1.5)
  )
  resamples <- draw_resamples(240, 59)
  paired <- line_model(instruments = weights_of, pairs = c("above", "below"))
  expect_equal(
    kms_critical_value(paired, data, case$theta, 2, resamples = resamples), expect_oracle(case, 0:1)
  )
})

test_that("f and g count as f + g, and moments are named by inequality and cell", {
  model <- bracket_model(
    f = function(data) cbind(low = data$low, high = -data$low - 1), instruments = ~region
  )
  by_hand <- kms_model(lower = -10, upper = 10, moments = function(theta, data) {
    cbind(data$low - theta, theta - data$low - 1)[, c(1, 2, 1, 2)] *
      outer(data$region, rep(c("north", "south"), each = 2), "==")
  })
  fit <- kms_ci(model, data, B = 199, seed = 1)
  expect_equal(c(fit$intervals), c(quick_interval(by_hand, data)), tolerance = 1e-6)
  expect_identical(
    fit$moments$name[1:3], c("low | region=north", "high | region=north", "low | region=south")
  )
  expect_match(printed(fit), "2 cells of instruments")
  expect_false("error" %in% kms_check(model, data)$findings$severity)
})

test_that("cells are equal parts by rank at each resolution, crossed with the discrete values", {
  many <- data.frame(x = 1:5000 / 5000, low = 0)
  expect_equal(cells(~x, many)$cells[["resolution"]], 5) # 30 cubes
  expect_equal(cells(~x, many[1:500, ])$cells[["resolution"]], 2) # 125 rows, and 89 are wanted
  found <- cells(kms_instruments(~x, 4))
  expect_equal(lengths(found$rows), rep(240 / c(2, 4, 6, 8), c(2, 4, 6, 8)))
  expect_identical(found$rows[[3]], which(rank(data$x) <= 60))
  expect_identical(cells(kms_instruments(~ exp(5 * x), 4))$rows, found$rows)
  crossed <- cells(~ region + x)
  expect_identical(crossed$rows[[2]], which(data$region == "north" & data$x > median(data$x)))
  expect_match(crossed$labels[[2]], "^region=north, x=0.00668 to 0.985")
  expect_equal(cells(~ x + v)$cells[["used"]], 4)
  expect_equal(cells(~x, many, cluster = rep(1:100, 50))$cells[["resolution"]], 1)
  expect_equal(lengths(cells(~ round(x))$rows), c(table(round(data$x))), ignore_attr = TRUE)
})

test_that("ties stay together, and repeated or small cells are left out and counted", {
  tied <- transform(data, x = pmax(x, 0.5))
  found <- cells(kms_instruments(~x, 4), tied)
  expect_gt(found$cells[["repeated"]], 0)
  expect_identical(anyDuplicated(found$rows), 0L)
  expect_true(
    all(vapply(found$rows, function(i) sum(tied$x[i] == 0.5), 0) %in% c(0, sum(tied$x == 0.5)))
  )
  fine <- cells(kms_instruments(~ x + v, resolution = 3, min_rows = 12))
  expect_gt(fine$cells[["small"]], 0)
  expect_gte(min(lengths(fine$rows)), 12)
})

test_that("instruments that cannot be used are refused by name", {
  refused <- function(instruments, message, rows = data, ...) {
    expect_refusal(kms_ci(line_model(instruments = instruments, ...), rows), message)
  }
  refused(function(data) cbind(x = data$x), "`x` is negative in rows .* `above`")
  refused(~v, "`v` is missing or blank in row 3", transform(data, v = replace(v, 3, NA)))
  refused(
    function(data) cbind(replace(data$w, 2, NA)), "`instruments` gave missing values in 1 row"
  )
  refused(kms_instruments(~x, 60, min_rows = 1), "limit on moments")
  refused(~absent, "cannot be found")
  refused(low ~ x, "one-sided formula")
  refused("x", "must be a formula")
  refused(~x, "`sd` cannot", sd = function(data) 1:2)
  estimates <- bracket_model(f = function(data) c(mean(data$low), -1), instruments = ~x)
  expect_refusal(kms_ci(estimates, data), "Return a row")
  signed <- line_model(instruments = function(data) cbind(1, data$x), equalities = 1:2)
  expect_true(is.finite(kms_critical_value(signed, data, c(1, 1), 1, B = 99)))
})

test_that("identical rows are merged without changing the draws, even where they stop being so", {
  discrete <- transform(data, x = round(x), low = pmin(pmax(low, 0), 1))
  moments <- function(theta, data) {
    x <- multiplied(theta, data)
    cbind(x, if (theta[[2]] > 3.99) data$v else x[, 1]^3)
  }
  for (theta in list(c(0.5, 1), c(0.5, 4))) {
    case <- list(model = line_model(moments, smooth = TRUE), data = discrete, theta = theta)
    expect_oracle(case, 1:0, method = "as", cluster = discrete$town, units = 60)
  }
})
