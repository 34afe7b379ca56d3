data <- withr::with_seed(1, data.frame(x = rnorm(2000, 2), y = rexp(2000) + 1))
means <- function(lower = c(x = 0.5, y = 0.5), ...) {
  kms_model(as.matrix, function(theta) -theta, lower, 5, equalities = 1:2, ...)
}
ratio <- function(theta) theta[["x"]] / theta[["y"]]

test_that("on a point-identified model a smooth target agrees with the delta method", {
  estimate <- colMeans(data)
  slope <- c(1, -ratio(estimate)) / estimate[[2]]
  se <- sqrt(c(slope %*% cov(data) %*% slope) / 2000)
  result <- quick_interval(means(), data, target = list(ratio = ratio), B = 10001)
  expect_identical(rownames(result), "ratio")
  expect_equal(c(result - ratio(estimate)) / se, c(-1.96, 1.96), tolerance = 0.03)
})

test_that("a target is calibrated along its gradient", {
  case <- random_case(6, faces = 1)
  resamples <- draw_resamples(80, 59)
  target <- function(theta) exp(theta[[1]]) * theta[[2]]
  p <- c(oracle_jacobian(target, case$theta))
  for (side in c("two.sided", "upper")) {
    expect_equal(
      as_published(kms_critical_value)(
        case$model, case$data, case$theta, target = target, side = side, resamples = resamples
      ),
      oracle_critical_value(case$model, case$data, case$theta, p, resamples, side = side),
      tolerance = 1e-6
    )
  }
})

test_that("an increasing function of a direction maps that direction's interval", {
  result <- quick_interval(
    diamond_model(), diamond_data(), direction = rbind(p = c(2, 1), named = c(0, -3)), parm = "b",
    target = list(grown = function(theta) exp(2 * theta[[1]] + theta[[2]]), tiny = function(theta) {
      1e-9 * theta[[2]]
    })
  )
  expect_identical(rownames(result), c("b", "p", "named", "grown", "tiny"))
  expect_equal(log(result["grown", ]), result["p", ], tolerance = 1e-3)
  expect_equal(1e9 * result["tiny", ], result["b", ], tolerance = 1e-3)
  expect_equal(unname(result["named", ]), unname(-3 * rev(result["b", ])), tolerance = 1e-3)
})

test_that("a named direction may leave out its zeros, but not misspell a name", {
  at <- function(p) {
    kms_critical_value(diamond_model(), diamond_data(), c(0, 0), direction = p, seed = 1)
  }
  expect_identical(at(c(b = 2)), at(c(0, 1)))
  expect_identical(at(c(b = 2, a = 1)), at(c(1, 2)))
  expect_refusal(at(c(a = 1, bb = 2)), "`direction`")
  expect_refusal(at(c(bb = 1, aa = 2)), "`direction`")
})

test_that("a gradient that vanishes or is undefined gets a clear message", {
  expect_refusal(quick_interval(means(), data, target = function(theta) 1), "gradient.*is zero")
  expect_refusal(quick_interval(means(), data, target = function(theta) NaN), "`target`")
  partial <- function(theta) if (theta[[1]] < 1.99) NaN else 1 / theta[[1]]
  expect_refusal(quick_interval(means(), data, target = partial), "`target`.*undefined at theta")
  centre <- mean(data$x)
  square <- function(theta) (theta[[1]] - centre)^2
  suppressWarnings(classes = "kms_near_miss", expect_warning(
    result <- quick_interval(means(), data, target = square), class = "kms_flat_target"
  ))
  expect_lt(result[[1]], 1e-8)
})

test_that("a target may be undefined where the data reject the model", {
  logged <- function(theta) if (theta[[1]] > 0) log(theta[[1]]) else NaN
  result <- quick_interval(means(c(x = -20, y = -20)), data, "x", target = logged)
  expect_equal(exp(result[2, ]), result[1, ], tolerance = 1e-4)
})

test_that("a one-sided interval for a target ends at its extreme over the space", {
  result <- quick_interval(means(), data, target = ratio, side = "lower")
  expect_equal(result[[2]], 10, tolerance = 1e-6)
  expect_gt(result[[1]], quick_interval(means(), data, target = ratio)[[1]])
})

test_that("a ratio whose denominator can be 0 is doubted, and a steep smooth target is not", {
  data <- data.frame(x = qnorm(ppoints(200)) + 0.02, y = 2 + sin(1:200))
  model <- kms_model(identity, function(theta) -theta, c(-5, -5), 5, equalities = 1:2)
  ratio <- function(theta) theta[[2]] / theta[[1]]
  expect_warning(
    fit <- kms_ci(model, data, target = ratio, seed = 1), class = "kms_steep_target"
  )
  expect_identical(fit$steep, c(TRUE, TRUE))
  expect_output(print(fit), "pole")
  # Only a sliver of the set lies past this pole, and climbing leads away from it.
  sliver <- function(theta) theta[[2]] / (theta[[1]] + 0.08)
  expect_warning(
    fit <- kms_ci(model, data, target = sliver, side = "lower", seed = 1),
    class = "kms_steep_target"
  )
  expect_lt(confint(fit)[[1]], -1000)
  growth <- function(theta) exp(40 * theta[[1]])
  expect_false(any(suppressWarnings(kms_ci(model, data, target = growth, seed = 1))$steep))

  # The denominator's sign is known from the data, but not in the space.
  inverse <- function(theta) 1 / theta[[2]]
  fit <- kms_ci(model, data, target = inverse, side = "lower", seed = 1)
  expect_false(fit$steep)
  expect_identical(confint(fit)[[2]], Inf)

  bracket <- kms_model(
    function(data) cbind(data$x - 1, -data$y), function(theta) c(-theta, theta), -5, 4
  )
  expect_warning(
    kms_bounds(bracket, data, target = function(theta) 1 / (theta - 0.3)),
    class = "kms_steep_target"
  )
})

test_that("a target of fixed parameters is a point", {
  data <- data.frame(x = qnorm(ppoints(200)) + 3, y = sin(1:200))
  square <- function(theta) theta[[1]]^2
  for (room in c(0, 5)) {
    model <- kms_model(identity, function(theta) -theta, c(3, -room), c(3, room), equalities = 1:2)
    expect_silent(fit <- kms_ci(model, data, target = square, seed = 1))
    expect_equal(c(confint(fit)), c(9, 9))
  }
})
