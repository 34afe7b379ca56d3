linear_methods <- c("cox_shi", "arp")

one_sided <- stats::qnorm(0.95)

# The ends of `a` in diamond_case().
diamond_ends <- c(0.5, 3.5) + c(-1, 1) * one_sided * sqrt(0.01 * 0.65)

test_that("bounds far apart each get a one-sided critical value", {
  expect_equal(linear_ends(diamond_case(), "cox_shi", parm = 1), diamond_ends, tolerance = 1e-7)
  # The hybrid's first stage spends between none and all of its tenth of alpha on this vertex.
  hybrid <- (linear_ends(diamond_case(), "arp", parm = 1) - c(0.5, 3.5)) * c(-1, 1) / sqrt(0.0065)
  expect_true(all(hybrid > one_sided & hybrid < stats::qnorm(0.95 / 0.995)))
})

test_that("an equality gives the usual interval, and its one-sided bounds", {
  case <- linear_case(2, -1, matrix(0.04), equalities = 1)
  for (method in linear_methods) {
    ends <- function(...) linear_ends(case, method, ...)
    expect_equal(ends(), 2 + c(-0.2, 0.2) * stats::qnorm(0.975), tolerance = 2e-3)
    # The hybrid conditions on a positive statistic, which only its first stage does not.
    z <- if (method == "arp") -stats::qnorm(0.045 / 0.995 / 2 + 0.005 * 0.95 / 0.995) else one_sided
    expect_equal(ends(side = "lower")[[1]], 2 - 0.2 * z, tolerance = 3e-3)
    expect_equal(ends(side = "upper")[[2]], 2 + 0.2 * z, tolerance = 3e-3)
  }
})

test_that("the units of theta and the width of its space change nothing", {
  for (method in linear_methods) {
    plain <- linear_ends(diamond_case(), method, parm = 1)
    expect_equal(linear_ends(diamond_case(c(1e-7, 1e8)), method, parm = 1), 1e-7 * plain)
    wide <- diamond_case()
    wide$model <- kms_model(g = wide$model$g, lower = c(-1e9, -1e3), upper = c(1e12, 1e9))
    expect_equal(linear_ends(wide, method, parm = 1), plain, tolerance = 1e-6)
  }
})

test_that("a parameter that the space fixes is no nuisance parameter", {
  fixed <- diamond_case()
  fixed$model <- kms_model(g = fixed$model$g, lower = c(-50, 0.5), upper = c(50, 0.5))
  tied <- diamond_case(A = rbind(c(0, 1), c(0, -1)), b = c(0.5, -0.5))
  alone <- linear_case(c(0.5, -2.5, 0.5, -4.5), c(-1, 1, -1, 1), fixed$data$vcov)
  for (method in linear_methods) {
    expected <- linear_ends(alone, method)
    expect_equal(linear_ends(fixed, method, parm = 1), expected, tolerance = 1e-7)
    expect_equal(linear_ends(tied, method, parm = 1), expected, tolerance = 1e-7)
  }
})

test_that("a moment without sampling error restricts the quantity and the nuisance", {
  # a >= b + 1 with error, b >= 2 without, and a <= 7 without.
  case <- linear_case(c(1, 2, -7), rbind(c(-1, 1), c(0, -1), c(1, 0)), diag(c(0.04, 0, 0)))
  for (method in linear_methods) {
    ends <- suppressWarnings(linear_ends(case, method, parm = 1))
    expect_equal(ends[[1]], 3 - 0.2 * one_sided, tolerance = 4e-3)
    expect_equal(ends[[2]], 7, tolerance = 1e-6)
  }
})

test_that("ends are cut to the space, and an empty set is reported", {
  for (method in linear_methods) {
    cut <- linear_case(c(1, -3), c(-1, 1), diag(0.01, 2), upper = 2)
    expect_warning(fit <- linear_fit(cut, method), class = "kms_boundary")
    expect_equal(fit$endpoints$status, c("converged", "boundary"))
    expect_equal(fit$intervals[[2]], 2)
    unidentified <- linear_case(c(1, -3), rbind(c(-1, -1), c(1, 1)), diag(0.01, 2))
    expect_warning(
      ends <- linear_ends(unidentified, method, parm = 1, boundary = FALSE), class = "kms_boundary"
    )
    expect_equal(ends, c(-50, 50))
    crossed <- linear_case(c(3, -1), c(-1, 1), diag(0.01, 2))
    expect_warning(fit <- linear_fit(crossed, method), class = "kms_empty")
    expect_equal(fit$endpoints$status, c("empty", "empty"))
    expect_equal(fit$theta[[1]], 2, tolerance = 1e-6)
  }
})

test_that("the outermost accepted value is found beyond a gap", {
  # The second moment becomes active at 2.1, where the critical value jumps past the statistic.
  estimate <- c(0, -1.05, -20)
  slopes <- c(1, 0.5, -1)
  accepts <- function(t) chi_squared_accepts(estimate + slopes * t, diag(3))
  grid <- seq(1.5, 3, by = 0.001)
  accepted <- vapply(grid, accepts, NA)
  expect_equal(rle(accepted)$values, c(TRUE, FALSE, TRUE, FALSE))
  ends <- linear_ends(linear_case(estimate, slopes, diag(3)), "cox_shi")
  expect_equal(ends[[2]], max(grid[accepted]), tolerance = 5e-4)
})

test_that("the critical value at an end is kms_critical_value()'s", {
  case <- diamond_case()
  for (method in linear_methods) {
    fit <- linear_fit(case, method, parm = 1)
    expect_equal(
      kms_critical_value(case$model, case$data, fit$theta, parm = 1, method = method, seed = 1),
      fit$endpoints$critical_value,
      tolerance = 1e-6
    )
  }
})

test_that("rows give what their means and covariance give", {
  data <- diamond_data()
  rows <- diamond_model()$f(data)
  estimates <- kms_estimates(colMeans(rows), 200, vcov = stats::cov(rows) * 199 / 200^2)
  for (method in linear_methods) {
    expect_equal(
      kms_ci(diamond_model(), data, method = method, seed = 1)$intervals,
      kms_ci(diamond_model(), estimates, method = method, seed = 1)$intervals,
      tolerance = 1e-6
    )
  }
})

test_that("a bend anywhere in the space is noticed", {
  case <- diamond_case()
  bends <- list(
    corner = function(theta) max(0, theta[[1]] - theta[[2]] - 99.99),
    slight = function(theta) 1e-7 * theta[[1]] * theta[[2]],
    at_an_end = function(theta) 0.01 * max(0, 1 - abs(theta[[1]] - diamond_ends[[2]]) / 0.02),
    undefined = function(theta) if (theta[[2]] > 49) NaN else 0
  )
  for (bend in bends) {
    model <- kms_model(
      g = function(theta) case$model$g(theta) + bend(theta), lower = c(-50, -50), upper = 50
    )
    expect_refusal(kms_ci(model, case$data, parm = 1, method = "arp"), "linear.*cox_shi")
  }
})

test_that("what a method cannot use is refused by name", {
  data <- diamond_data()
  refused <- function(pattern, ..., model = diamond_model()) {
    expect_refusal(kms_ci(model, data, ...), pattern)
  }
  refused("`moments`.*kms_estimates", method = "arp", model = as_general(diamond_model()))
  refused("`target`", method = "arp", target = function(theta) sum(theta^2))
  refused("`studentize`", method = "cox_shi", studentize = TRUE)
  refused("`kappa`", method = "arp", kappa = 2)
})

test_that("too few observations for the moments are noticed", {
  many <- function(n) {
    x <- withr::with_seed(1, matrix(stats::rnorm(n * 20), n))
    g <- function(theta) rep(-theta, 20)
    model <- kms_model(identity, g, lower = -5, upper = 5, equalities = 1:20)
    kms_ci(model, scale(x), method = "cox_shi")
  }
  expect_refusal(many(20), "more observations")
  expect_warning(many(60), "twice as often", class = "kms_method")
  expect_no_warning(many(2000))
})

test_that("a curved model's ends are those of a dense grid", {
  for (seed in 1:2) {
    case <- curved_case(seed)
    vcov <- stats::cov(case$data) * 199 / 200^2
    means <- colMeans(case$data)
    accepts <- function(theta) chi_squared_accepts(means + case$model$g(theta), vcov)
    fit <- kms_ci(case$model, case$data, method = "cox_shi", seed = 1)
    expect_true(all(apply(fit$theta, 1, accepts)))
    grid <- as.matrix(expand.grid(seq(-1.5, 1.5, 0.02), seq(-1.5, 1.5, 0.02)))
    within <- t(t(grid) >= fit$intervals[, 1] & t(grid) <= fit$intervals[, 2])
    expect_false(any(apply(grid[!within[, 1] | !within[, 2], ], 1, accepts)))
  }
})

test_that("`moments` and a smooth target project the same set", {
  case <- curved_case(4)
  plain <- kms_ci(case$model, case$data, parm = 1, method = "cox_shi", seed = 1)$intervals
  general <- kms_ci(as_general(case$model), case$data, parm = 1, method = "cox_shi", seed = 1)
  expect_equal(general$intervals, plain, tolerance = 1e-4)
  curved <- kms_ci(
    case$model, case$data, target = function(theta) exp(theta[[1]]), method = "cox_shi", seed = 1
  )
  expect_equal(c(curved$intervals), exp(c(plain)), tolerance = 1e-4)
})

test_that("the p-value at an end is one less the level", {
  for (method in linear_methods) {
    for (side in c("two.sided", "lower")) {
      case <- diamond_case()
      end <- linear_ends(case, method, parm = 1, level = 0.9, side = side)[[1]]
      test <- function(value) {
        kms_test(
          case$model, case$data, parm = 1, value = value, method = method, level = 0.9, side = side,
          seed = 1
        )
      }
      expect_equal(test(end)$p.value, 0.1, tolerance = 1e-3)
      expect_equal(c(test(end - 1e-4)$reject, test(end + 1e-4)$reject), c(TRUE, FALSE))
      expect_equal(test(10)$reject, side == "two.sided")
    }
  }
})

test_that("a projection's test of a value agrees with its interval", {
  case <- curved_case(2)
  ends <- kms_ci(case$model, case$data, parm = 1, method = "cox_shi", seed = 1)$intervals
  test <- function(value) {
    kms_test(case$model, case$data, parm = 1, value = value, method = "cox_shi", seed = 1)
  }
  for (outward in c(-1, 1)) {
    end <- ends[[(outward + 3) / 2]]
    expect_false(test(end - outward * 0.003)$reject)
    expect_true(test(end + outward * 0.003)$reject)
  }
})

test_that("the model's own test is the usual one of overidentifying restrictions", {
  case <- linear_case(c(1, 1.2, 1.4), rep(-1, 3), diag(0.01, 3), equalities = 1:3)
  test <- kms_test(case$model, case$data, method = "cox_shi")
  expect_equal(unname(c(test$statistic, test$parameter)), c(8, 2))
  expect_equal(test$p.value, stats::pchisq(8, 2, lower.tail = FALSE))
})

test_that("a region for two equalities is Wald's ellipse", {
  vcov <- rbind(c(0.04, 0.01), c(0.01, 0.01))
  case <- linear_case(c(1, 2, 5), -diag(3), rbind(cbind(vcov, 0), c(0, 0, 1)), equalities = 1:3)
  region <- kms_region(case$model, case$data, parm = 1:2, method = "cox_shi")
  distances <- stats::mahalanobis(as.matrix(as.data.frame(region)[1:2]), c(1, 2), vcov)
  expect_equal(range(distances), rep(stats::qchisq(0.95, 2), 2), tolerance = 0.02)
})

test_that("a combination of moments without variance restricts a curved model", {
  # Three shares add up to 1, so the model's must: a^2 + b + 0.5 = 1.
  shares <- c(0.25, 0.25, 0.5)
  model <- kms_model(
    g = function(theta) -c(theta[[1]]^2, theta[[2]], 0.5), lower = c(a = 0, b = 0), upper = 1,
    equalities = 1:3
  )
  data <- kms_estimates(shares, 500, vcov = (diag(shares) - tcrossprod(shares)) / 500)
  reach <- sqrt(stats::qchisq(0.95, 2) / (8 * 500))
  expect_equal(
    c(kms_ci(model, data, parm = "b", method = "cox_shi", seed = 1)$intervals),
    0.25 + c(-reach, reach),
    tolerance = 1e-4
  )
})

test_that("a bound on another parameter is not said to hold an end that it cannot move", {
  for (method in linear_methods) {
    case <- diamond_case()
    free <- linear_ends(case, method, parm = 1)
    case$model <- kms_model(g = case$model$g, lower = c(-50, -0.45), upper = c(50, 0.45))
    expect_no_warning(fit <- linear_fit(case, method, parm = 1, boundary = FALSE))
    expect_equal(c(fit$intervals), free, tolerance = 1e-7)
    expect_equal(fit$endpoints$held_by, rep(NA_character_, 2))
  }
})

test_that("a covariance that moves with theta is followed", {
  data <- withr::with_seed(3, {
    x <- stats::runif(150, 0, 2)
    y <- 1 + x + stats::rnorm(150)
    data.frame(x = x, low = floor(2 * y) / 2, high = floor(2 * y) / 2 + 0.5)
  })
  moments <- function(theta, data) {
    fitted <- theta[[1]] + theta[[2]] * data$x
    cells <- cbind(data$x < 1, data$x >= 1)
    cbind(cells * (data$low - fitted), cells * (fitted - data$high))
  }
  accepts <- function(theta) {
    rows <- moments(theta, data)
    chi_squared_accepts(colMeans(rows), stats::cov(rows) * 149 / 150^2)
  }
  model <- kms_model(moments = moments, lower = c(a = -4, b = -4), upper = 4)
  fit <- kms_ci(model, data, parm = "b", method = "cox_shi", seed = 1)
  expect_true(all(apply(fit$theta, 1, accepts)))
  beyond <- c(fit$intervals) + c(-1, 1) * rep(c(0.001, 0.03, 0.1), each = 2)
  expect_false(any(apply(expand.grid(seq(-0.5, 2.5, 0.01), beyond), 1, accepts)))
})

test_that("an entry game's ends are the same for every seed", {
  design <- kms_design(5)
  data <- withr::with_seed(5, design$simulate())
  ends <- vapply(1:2, function(seed) {
    fit <- suppressWarnings(
      kms_ci(design$model, data, parm = 3, side = "lower", method = "cox_shi", seed = seed),
      classes = "kms_skewed"
    )
    fit$intervals[[1]]
  }, 0)
  expect_equal(ends[[1]], ends[[2]], tolerance = 1e-4)
})

test_that("the linear tests keep the space by default, and a far bound changes nothing", {
  ranks <- rbind(1:3, c(1, 3, 2), c(2, 1, 3), c(2, 3, 1), c(3, 1, 2), 3:1)
  prefers <- rbind(t(ranks < ranks[, c(2, 3, 1)]), 1)
  mixture <- kms_model(
    g = function(theta) -c(prefers %*% theta), equalities = 1:4, keep = 4, lower = numeric(6),
    upper = 1
  )
  cycles <- kms_estimates(c(0.9, 0.9, 0.9, 1), 1000, diag(c(1, 1, 1, 0) / 1e4))
  slopes <- rbind(c(-1, -1, 0), c(1, 1, 0), c(0, -1, 0), c(0, 1, 0), c(1, 0, -1))
  estimates <- kms_estimates(c(1, -1.2, 0.2, -0.3, 0), 500, diag(5) / 100)
  for (method in c("cox_shi", "arp")) {
    expect_lt(suppressWarnings(kms_test(mixture, cycles, method = method))$p.value, 0.001)
    ends <- function(reach, ...) {
      model <- kms_model(
        g = function(theta) c(slopes %*% theta), lower = rep(-reach, 3), upper = reach
      )
      kms_ci(model, estimates, 1, method = method, seed = 1, ...)$intervals
    }
    expect_equal(ends(1000), ends(1000, boundary = FALSE), tolerance = 1e-6)
    expect_equal(ends(10), ends(1000), tolerance = 1e-6)
  }
})

test_that("cox_shi says when there are too many inequalities to refine its test", {
  withr::local_seed(1)
  slopes <- matrix(rnorm(600), 60)
  model <- kms_model(function(data) data - 0.3, function(theta) c(slopes %*% theta), rep(-5, 10), 5)
  data <- matrix(rnorm(60000), 1000)
  expect_doubt(kms_ci(model, data, 1, method = "cox_shi"), "kms_method", "refinement")
})
