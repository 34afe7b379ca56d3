# Sets that run to infinity: their finite ends must be as exact as any.

brackets <- withr::with_seed(1, {
  x <- sample(0:4, 400, TRUE)
  lo <- floor(1 + 0.5 * x + rnorm(400))
  data.frame(x, lo, hi = lo + 1)
})
means <- colMeans(brackets)
margins <- qnorm(0.95) * vapply(brackets, sd, 0) / sqrt(400)

# E lo <= p <= E hi, and q >= E x.
half_open <- function(size = Inf) {
  kms_model(
    function(data) cbind(data$lo, -data$hi, data$x), rbind(c(-1, 0), c(1, 0), c(0, -1)),
    lower = c(p = -size, q = 1), upper = size
  )
}

test_that("every method finds the finite end beside an infinite one", {
  for (method in c("kms", "bcs", "cox_shi", "arp")) {
    fit <- kms_ci(half_open(), brackets, "q", method = method, seed = 1)
    expect_equal(c(fit$intervals), c(means[["x"]] - margins[["x"]], Inf), tolerance = 0.01)
    expect_equal(c(fit$estimated_set), c(means[["x"]], Inf), tolerance = 1e-4)
  }
  wide <- suppressWarnings(kms_ci(half_open(1e6), brackets, "q", method = "bcs", seed = 1))
  expect_equal(wide$intervals[[1]], means[["x"]] - margins[["x"]], tolerance = 0.01)
})

test_that("a set that runs off along a slanted line has infinite ends in both parameters", {
  model <- kms_model(
    function(data) cbind(data$lo, -data$hi), function(theta) c(-1, 1) * sum(theta),
    lower = c(p = -Inf, q = 0), upper = Inf, assumed = "q"
  )
  for (method in c("kms", "bcs")) {
    fit <- kms_ci(model, brackets, method = method, B = 301, seed = 1)
    highest <- means[["hi"]] + margins[["hi"]]
    expect_equal(c(fit$intervals), c(-Inf, 0, highest, Inf), tolerance = 0.01)
  }
})

test_that("the estimated bounds of general moments keep their finite end", {
  model <- kms_model(
    moments = function(theta, data) cbind(data$lo - theta[[1]] - theta[[2]] * data$x),
    lower = c(a = -Inf, b = -Inf), upper = Inf, instruments = ~x
  )
  expected <- c(mean(brackets$lo[brackets$x == 2]), Inf)
  expect_equal(c(kms_bounds(model, brackets, direction = 1:2)), expected, tolerance = 1e-4)
})

test_that("a target that grows slowly is unbounded, and one that levels off is not", {
  fit <- function(target) {
    suppressWarnings(kms_ci(half_open(), brackets, target = target, seed = 1), "kms_flat_target")
  }
  slow <- function(theta) theta[["p"]] + log(theta[["q"]])
  expected <- c(means[["lo"]] + log(means[["x"]]), Inf)
  expect_equal(c(kms_bounds(half_open(), brackets, target = slow)), expected, tolerance = 1e-4)
  expect_equal(c(fit(slow)$estimated_set), expected, tolerance = 1e-4)
  for (value in c(10, 14)) {
    expect_false(kms_test(half_open(), brackets, target = slow, value = value, seed = 1)$reject)
  }
  for (unit in c(1, 1000)) {
    level <- fit(function(theta) plogis(theta[["q"]] / unit))
    expect_equal(c(level$estimated_set), c(plogis(means[["x"]] / unit), 1), tolerance = 1e-4)
    expect_equal(level$intervals[[2]], 1)
  }
})

test_that("random polyhedra in awkward units have GLPK's ends, finite or not", {
  skip_if_not_installed("Rglpk")
  for (seed in c(36:39, 83, 185, 211)) {
    withr::local_seed(seed)
    d <- sample(2:4, 1)
    m <- sample(2:(if (seed < 50) 6 else 8), 1)
    units <- 10^sample(-3:3, d, TRUE)
    A <- matrix(round(rnorm(m * d), 1) * (runif(m * d) < 0.7), m)
    A[rowSums(A != 0) == 0, 1] <- 1
    truth <- rnorm(d, 0, 5)
    rows <- sweep(matrix(rexp(300 * m) - 1, 300), 2, A %*% truth + runif(m))
    lowest <- function(q) {
      found <- Rglpk::Rglpk_solve_LP(
        q, A, rep("<=", m), -colMeans(rows), list(lower = list(ind = 1:d, val = rep(-Inf, d)))
      )
      if (found$status == 0) found$optimum else -Inf
    }
    expected <- c(apply(diag(d), 1, lowest), -apply(-diag(d), 1, lowest))
    g <- function(theta) c(A %*% (theta / units))
    moments <- function(theta, data) sweep(data, 2, g(theta), "+")
    form <- if (seed %% 3 == 0) list(moments = moments) else list(f = identity, g = g)
    model <- do.call(kms_model, c(form, list(lower = rep(-Inf, d), upper = Inf)))
    method <- c("kms", "as", "bcs", "cox_shi")[[seed %% 4 + 1]]
    fit <- suppressWarnings(kms_ci(model, rows, method = method, B = 201, seed = 1))
    expect_equal(c(fit$estimated_set / units), expected, tolerance = 1e-3)
    expect_identical(c(is.finite(fit$intervals)), is.finite(expected))
  }
})

test_that("one wider box serves every end that levels off beyond the first", {
  model <- kms_model(function(data) as.matrix(data), `-`, lower = rep(-Inf, 3), upper = Inf)
  chances <- lapply(c(a = 1, b = 2, c = 3), function(k) function(theta) plogis(theta[[k]] / 1000))
  fit <- suppressWarnings(
    kms_ci(model, brackets, target = chances, B = 201, seed = 1), "kms_flat_target"
  )
  expect_equal(unname(fit$intervals[, 2]), rep(1, 3))
  expect_identical(fit$remedies, "widened_box")
})
