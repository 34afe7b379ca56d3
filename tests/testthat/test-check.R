test_that("sound models of every kind raise no alarm", {
  spread <- apply(rhombus_columns(iris), 2, stats::sd) * sqrt(149 / 150)
  markets <- small_markets()
  expect_clean(kms_check(rhombus_model(grad = function(theta) rhombus_slopes), iris))
  wedge <- rhombus_model(A = rbind(c(-1, 1)), b = 0)
  expect_clean(kms_check(wedge, iris, cluster = rep(1:50, 3)))
  expect_clean(kms_check(rhombus_model(lower = c(a = 3, b = -9), upper = c(3, 9)), iris))
  expect_clean(kms_check(rhombus_model(f = function(data) colMeans(rhombus_columns(data))), iris))
  expect_clean(kms_check(rhombus_model(f = NULL), rhombus_estimates()))
  expect_clean(kms_check(rhombus_general(grad = function(...) rhombus_slopes / spread), iris))
  expect_clean(kms_check(kms_entry_game(y1 ~ hub1, y2 ~ hub2, markets), markets))
  expect_match(printed(kms_check(rhombus_model(), iris)), "no problems found .* Not run: gradient$")
})

test_that("the random stream is left alone, even by a closure that draws from it", {
  model <- rhombus_model(g = function(theta) c(rhombus_slopes %*% theta) + 0 * stats::runif(1))
  withr::local_seed(3)
  before <- .Random.seed
  kms_check(model, iris)
  expect_identical(.Random.seed, before)
})

test_that("what would stop kms_ci() is reported, and only bad arguments stop the check", {
  holed <- iris
  holed$Petal.Width[c(4, 9)] <- NA
  report <- kms_check(rhombus_model(), holed)
  expect_finding(report, "finite", "error", "4, 9.*gap_low")
  expect_true("feasibility" %in% report$skipped)
  expect_match(printed(report), "1 error ERROR (finite)", fixed = TRUE)
  short <- rhombus_model(g = function(theta) theta)
  expect_finding(kms_check(short, iris), "closures", "error", "`g`")
  failing <- rhombus_model(g = function(theta) if (theta[[1]] > 1) stop("too big") else numeric(4))
  expect_finding(kms_check(failing, iris), "closures", "error", "`g` failed at .*too big")
  expect_error(kms_check(iris, iris), "`model`", class = "kms_error")
  expect_error(kms_check(rhombus_model(), iris, level = 95), "`level`", class = "kms_error")
})

test_that("undefined regions and warnings are each reported once", {
  partial <- rhombus_model(g = function(theta) {
    c(rhombus_slopes %*% theta) + c(0, 0, 0 * sqrt(theta[["a"]]), 0)
  })
  report <- expect_silent(kms_check(partial, iris))
  expect_finding(report, "finite", "warning", "for `gap_low` at .*a = -")
  expect_equal(sort(report$findings$check), c("closures", "finite"))
  nowhere <- rhombus_model(g = function(theta) rep(NaN, 4))
  expect_match(kms_check(nowhere, iris)$findings$message[[1]], "NaN or infinite at all")
})

test_that("a wrong gradient is located, and given in the user's units", {
  wrong <- replace(rhombus_slopes, 7, 1.01)
  report <- kms_check(rhombus_model(grad = function(theta) wrong), iris)
  expect_finding(report, "gradient", "error", paste0(
    "at \\[3, 2\\]\\. .*`gap_low` in `b`: at theta = .* it is 1.01, but differences give 1\\. "
  ))
  expect_true("feasibility" %in% report$passed)
  unscaled <- rhombus_general(grad = function(theta, data) rhombus_slopes)
  expect_finding(kms_check(unscaled, iris), "gradient", "error", "mean / standard deviation")
  missing <- rhombus_model(grad = function(theta) replace(rhombus_slopes, 2, NaN))
  expect_finding(kms_check(missing, iris), "gradient", "error", "\\[2, 1\\].* it is NaN")
  turned <- kms_check(rhombus_model(grad = function(theta) t(rhombus_slopes)), iris)
  expect_finding(turned, "closures", "error", "4 x 2 matrix")
  expect_true("feasibility" %in% turned$passed)
})

test_that("a right gradient passes in any units, and a wrong one fails", {
  for (units in list(c(1e6, 1), c(1e-5, 1e6))) {
    model <- function(error) {
      rhombus_model(
        g = function(theta) c(rhombus_slopes %*% sinh(theta / units)),
        grad = function(theta) t(t(rhombus_slopes) * cosh(theta / units) / units * c(error, 1)),
        lower = -5 * units, upper = 5 * units
      )
    }
    expect_true("gradient" %in% kms_check(model(1), iris)$passed)
    expect_finding(kms_check(model(1.01), iris), "gradient", "error", "\\[4, 1\\]\\. ")
  }
})

test_that("dropped and constant moments, and idle parameters, are named", {
  extra <- function(data) cbind(never = data$Sepal.Width > 9, cap = -4.5, fact = -data$Petal.Width)
  report <- expect_silent(kms_check(rhombus_with(extra, rbind(0, c(1, 0), 0)), iris))
  expect_finding(report, "constant", "note", "Dropped `never`.*error in `cap`,.*enter `fact`,")
  idle <- rhombus_model(
    g = function(theta) c(rhombus_slopes %*% theta[1:2]), lower = c(a = -10, b = -10, c = 0)
  )
  expect_finding(kms_check(idle, iris), "constant", "warning", "slope in `c` ")
})

test_that("repeated moments and split equalities are found, at any scale", {
  twin <- function(sign, ...) {
    extra <- function(data) cbind(twin = sign * data$Sepal.Width)
    kms_check(rhombus_with(extra, sign * rhombus_slopes[1, ], ...), iris)
  }
  expect_finding(twin(-3), "duplicates", "warning", "opposite inequalities: `sum_low` and `twin`")
  expect_true("pairs" %in% twin(-3)$passed)
  expect_finding(twin(-1, equalities = c(1, 5)), "duplicates", "warning", "equality is given twice")
  expect_finding(twin(2), "duplicates", "note", "same inequality")
})

test_that("close bounds look like a pair until they are declared, and distant ones do not", {
  bracket <- function(width, ...) {
    kms_check(kms_model(
      function(data) cbind(low = data$dist, high = -data$dist - width),
      function(theta) c(-theta, theta), 0, 200, ...
    ), cars)
  }
  expect_finding(bracket(1), "pairs", "warning", "pairs = rbind\\(c\\(1, 2\\)\\)")
  expect_clean(bracket(1, pairs = cbind(1, 2)))
  expect_clean(bracket(50))
})

test_that("the sign that cures a rejection is found in every kind of model", {
  signs <- c(1, -1, 1, 1)
  columns <- function(data) t(signs * t(rhombus_columns(data)))
  first_cure <- "violates .*`sum_high`.* one of:\n  %s `sum_high`\n"
  for (f in list(columns, function(data) colMeans(columns(data)))) {
    model <- rhombus_model(f = f, grad = function(theta) rhombus_slopes)
    expect_finding(kms_check(model, iris), "feasibility", "error", sprintf(first_cure, "`f` in"))
  }
  expect_finding(
    kms_check(rhombus_model(f = NULL), rhombus_estimates(signs)), "feasibility", "error",
    sprintf(first_cure, "the estimate of")
  )
  expect_finding(
    kms_check(rhombus_general(-1), iris), "feasibility", "error",
    "one of:\n  the whole inequality in every moment$"
  )
})

test_that("a rejection that no sign cures is called so", {
  model <- kms_model(
    function(data) cbind(data$Sepal.Width, data$Sepal.Length), function(theta) -c(theta, theta),
    lower = -10, upper = 10, equalities = 1:2
  )
  expect_finding(kms_check(model, iris), "feasibility", "error", "None of the 6 changes of sign")
})

test_that("numbers held as text are noted, but not categories or dates", {
  data <- transform(
    iris, income = as.character(1:150), year = factor(rep(2001:2003, 50)), day = "2020-01-31"
  )
  expect_finding(kms_check(rhombus_model(), data), "data", "note", "^`income` holds")
})

test_that("a bound that excludes the data is named, and a lack of time is not the model's fault", {
  model <- kms_model(function(data) data$dist, function(theta) -theta, c(mean = 0), 10)
  expect_finding(kms_check(model, cars), "feasibility", "error", "at the bound of `mean`")
  hurried <- kms_check(rhombus_model(), iris, control = kms_control(time_limit = 1e-9))
  expect_finding(hurried, "feasibility", "warning", "`time_limit`")
})
