# Bounds on the mean that cross by `gap`, so that no value satisfies both.
crossed_data <- function(gap, n = 150) {
  withr::with_seed(1, data.frame(low = stats::rexp(n) + gap, high = stats::rnorm(n, 1, 2)))
}

# The plain test, with R and A from a grid and from the exact point of best fit.
spur_on_grid <- function(read, grid) {
  readings <- lapply(seq_len(nrow(grid)), function(i) read(grid[i, ]))
  best <- grid[which.min(vapply(readings, function(at) max(at$h), 0)), ]
  height <- function(theta) max(read(theta)$h)
  best <- if (length(best) == 1) {
    stats::optimize(height, best + c(-1, 1) * diff(grid[1:2]), tol = 1e-10)$minimum
  } else {
    stats::optim(best, height, control = list(reltol = 1e-13))$par
  }
  plain_spur(c(readings, list(read(best)))) # nolint: object_usage_linter.
}

expect_spur <- function(result, expected, within = 0.03) {
  testthat::expect_equal(result$statistic[["T"]], expected[[1]], tolerance = 1e-4)
  testthat::expect_lt(abs(result$critical_value - expected[[2]]), within)
}

test_that("the test is the definition's, whether the model is right or wrong", {
  resamples <- draw_resamples(150, 199)
  for (gap in c(-0.6, 1)) {
    data <- crossed_data(gap)
    read <- plain_reader(bracket_model(), data, resamples)
    plain <- spur_on_grid(read, grid_over(-0.5, 2.5, 1000))
    for (model in list(bracket_model(), as_general(bracket_model()))) {
      for (theta in c(0.3, 1.9)) {
        result <- as_published(kms_test)(
          model, data, theta, method = "spur", resamples = resamples, seed = 1
        )
        expect_spur(result, plain(read(theta)))
      }
    }
  }
})

test_that("each resample of clusters has its own cluster-robust sigma", {
  units <- rep(1:50, rep(c(2, 4), 25))
  resamples <- draw_resamples(50, 199)
  data <- crossed_data(1)
  read <- plain_reader(bracket_model(), data, resamples, units)
  result <- as_published(kms_test)(
    bracket_model(), data, 1.3, method = "spur", cluster = units, resamples = resamples, seed = 1
  )
  expect_spur(result, spur_on_grid(read, grid_over(0.5, 2.5, 1000))(read(1.3)))
})

test_that("a wrong model has an empty interval that points to one that is not", {
  data <- crossed_data(1)
  resamples <- draw_resamples(150, 199)
  expect_warning(
    kms_ci(bracket_model(), data, B = 199, seed = 1), "kms_test\\(model, data\\).*\"spur\"",
    class = "kms_empty"
  )
  fit <- suppressWarnings(
    kms_ci(bracket_model(), data, method = "spur", resamples = resamples, seed = 1),
    "kms_near_miss"
  )
  read <- plain_reader(bracket_model(), data, resamples)
  plain <- spur_on_grid(read, grid_over(0.5, 2.5, 1000))
  expect_grid_ends(fit, plain_accepts(read, plain, slack = 0.03, most = 10), 400, within = 0.01)
  expect_identical(c(fit$intervals < fit$estimated_set), c(TRUE, FALSE))
})

test_that("in two dimensions the search for A misses nothing that a grid finds", {
  resamples <- draw_resamples(80, 199)
  for (seed in 2:3) {
    case <- random_case(seed, d = 2, count = 5)
    data <- case$data + 0.3 * (seed == 3)
    read <- plain_reader(case$model, data, resamples)
    fit <- suppressWarnings(
      kms_ci(case$model, data, method = "spur", resamples = resamples, seed = 1)
    )
    plain <- spur_on_grid(read, grid_over(fit$intervals[, 1], fit$intervals[, 2], 45))
    for (row in which(fit$endpoints$status == "converged")) {
      # The margin by which the end passes; the grid's can only be smaller, by its coarseness.
      margin <- diff(plain(read(fit$theta[row, ]))) + fit$endpoints$max_violation[[row]]
      expect_lt(margin, 0.05)
      expect_gt(margin, -0.3)
    }
  }
})

test_that("in eight dimensions the search reaches the A of a grid", {
  # The moments see eight parameters through two indices, which a grid can cover.
  resamples <- draw_resamples(80, 199)
  case <- random_case(3, d = 2, count = 5)
  data <- case$data + 0.3
  read <- plain_reader(case$model, data, resamples)
  expected <- spur_on_grid(read, grid_over(c(-1, -1), c(1, 1), 60))(read(case$theta))
  model <- kms_model(
    as.matrix, function(theta) case$model$g(colMeans(matrix(theta, 4))), rep(-1, 8), 1
  )
  result <- kms_test(
    model, data, rep(unname(case$theta), each = 4), method = "spur", kappa = "paper",
    resamples = resamples, seed = 1
  )
  # A grid is coarse, so its A can only be too high.
  expect_gt(result$critical_value - expected[[2]], -0.02)
  expect_lt(result$critical_value - expected[[2]], 0.2)
})

test_that("a resample in which a moment is constant does no harm", {
  data <- transform(bracket_data(60), rare = c(1, 1, numeric(58)))
  model <- kms_model(lower = -5, upper = 5, moments = function(theta, data) {
    cbind(data$low - theta, theta - data$high, data$rare * (theta - 9))
  })
  fit <- suppressWarnings(kms_ci(model, data, method = "spur", B = 199, seed = 1))
  expect_identical(fit$endpoints$status, rep("converged", 2))
  expect_lt(max(abs(fit$intervals - fit$estimated_set)), 1)
})

test_that("a search that is cut short says so, and exact moments that cannot hold are refused", {
  control <- kms_control(max_iterations = 1)
  expect_warning(
    kms_test(bracket_model(), bracket_data(), 0, method = "spur", seed = 1, control = control),
    "critical value may be too small", class = "kms_method"
  )
  impossible <- bracket_model(
    f = function(data) cbind(data$low, -data$high, 20), g = function(theta) c(-1, 1, 1) * theta
  )
  expect_refusal(
    suppressMessages(kms_ci(impossible, bracket_data(), method = "spur")), "found no theta"
  )
})
