# A linear model whose moments are a few standard errors apart, so that selection matters.
jumpy_case <- function(seed, d = 3, count = 7, n = 200) {
  withr::with_seed(seed, {
    slopes <- matrix(stats::rnorm((count - 1) * d), count - 1)
    slopes <- rbind(slopes, -colSums(slopes) / 2)
    x <- matrix(stats::rnorm(n * count), n) + stats::rnorm(n, sd = 0.5)
    x <- x - rep(stats::runif(count, 0, 0.45), each = n)
  })
  model <- kms_model(as.matrix, function(theta) c(slopes %*% theta), lower = rep(-5, d), upper = 5)
  list(model = model, data = as.data.frame(x), slopes = slopes)
}

# The farthest point of each selection's polytope is a linear program, and the end is the best.
enumerated_end <- function(case, at, q, threshold, critical) {
  rows <- case$slopes / sqrt(diag(stats::cov(case$data)) * (at$n - 1)) * at$n
  box <- lapply(list(lower = -5, upper = 5), \(x) list(ind = seq_along(q), val = x + 0 * q))
  selections <- as.matrix(expand.grid(rep(list(c(TRUE, FALSE)), length(at$h))))
  max(apply(selections[rowSums(selections) > 0, ], 1, function(kept) {
    solution <- Rglpk::Rglpk_solve_LP(
      q, rbind(rows, -rows[kept, ]), rep("<=", length(kept) + sum(kept)),
      c(critical(kept) - at$h, at$h[kept] - threshold), box, max = TRUE
    )
    if (solution$status == 0) solution$optimum else -Inf
  }))
}

test_that("statistics and critical values are the definition's, in every form of sample", {
  units <- rep(1:60, rep(c(1, 3), 30))
  for (seed in 1:3) {
    case <- random_case(seed, n = 120, equalities = if (seed == 2) 1:2)
    cluster <- if (seed == 3) units
    resamples <- draw_resamples(if (seed == 3) 60 else 120, 199)
    read <- plain_reader(case$model, case$data, resamples, if (seed == 3) units else 1:120)
    for (model in list(case$model, as_general(case$model))) {
      for (theta in list(case$theta, case$theta / 2)) {
        test <- function(...) {
          result <- as_published(kms_test)(
            model, case$data, theta, level = 0.9, cluster = cluster, ...
          )
          unname(c(result$statistic, result$critical_value))
        }
        expect_equal(test(method = "cck"), plain_cck(read(theta), 0.1))
        expect_equal(
          test(method = "cck_boot", resamples = resamples), plain_cck_boot(read(theta), 0.1)
        )
      }
    }
  }
})

test_that("the ends of linear models are the best over every selection of moments", {
  skip_if_not_installed("Rglpk")
  resamples <- draw_resamples(200, 199)
  self_normalised <- function(size) 1 / sqrt(1 / stats::qnorm(size)^2 - 1 / 200)
  for (seed in 1:2) {
    case <- jumpy_case(seed)
    at <- plain_reader(case$model, case$data, resamples)(numeric(3))
    resampled <- function(kept, size) upper_quantile(column_max(at$G[kept, , drop = FALSE]), size)
    rules <- list(
      cck = function(kept, size) self_normalised(size / sum(kept)), cck_boot = resampled
    )
    for (method in names(rules)) {
      end <- function(q) {
        rule <- rules[[method]]
        enumerated_end(case, at, q, -2 * rule(rep(TRUE, 7), 0.001), \(kept) rule(kept, 0.048))
      }
      fit <- suppressWarnings(kms_ci(
        case$model, case$data, method = method, seed = seed,
        resamples = if (method == "cck_boot") resamples
      ))
      expected <- cbind(-apply(-diag(3), 1, end), apply(diag(3), 1, end))
      expect_lt(max(abs(fit$intervals - expected) / (expected[, 2] - expected[, 1])), 1e-3)
    }
  }
})

test_that("an end lies beyond a gap, where one more moment is kept", {
  # The second moment is kept from 2.05 standard errors on, just after the first alone rejects.
  n <- 10000
  x <- scale(withr::with_seed(1, matrix(stats::rnorm(3 * n), n))) * sqrt(n / (n - 1))
  value <- function(size) 1 / sqrt(1 / stats::qnorm(size)^2 - 1 / n)
  threshold <- -2 * value(0.001 / 3)
  g <- function(theta) (c(1, 1, -1) * theta + c(0, threshold - 1.8, -40)) / sqrt(n)
  model <- kms_model(identity, g, lower = -100, upper = 100)
  fit <- kms_ci(model, x, method = "cck", seed = 1)
  expect_equal(c(fit$intervals), c(-40 - value(0.048), value(0.048 / 2)), tolerance = 1e-5)
  verdicts <- vapply(c(1.6, 1.7, 1.9, 2), \(t) kms_test(model, x, t, method = "cck")$reject, NA)
  expect_identical(verdicts, c(FALSE, TRUE, FALSE, TRUE))
})

test_that("the ends of curved models are those of a grid, where sigma changes with theta too", {
  case <- random_case(5, d = 2, count = 6, n = 100)
  resamples <- draw_resamples(100, 199)
  fit <- suppressWarnings(kms_ci(case$model, case$data, method = "cck", seed = 1))
  read <- plain_reader(case$model, case$data, resamples)
  expect_grid_ends(fit, plain_accepts(read, plain_cck), 50)

  noise <- withr::with_seed(1, matrix(stats::rnorm(600), 100))
  general <- kms_model(lower = c(-1, -1), upper = 1, moments = function(theta, data) {
    as.matrix(data) + noise * (theta[[1]] - theta[[2]]) + rep(case$model$g(theta), each = 100)
  })
  fit <- suppressWarnings(
    kms_ci(general, case$data, method = "cck_boot", resamples = resamples, seed = 1)
  )
  read <- plain_reader(general, case$data, resamples)
  expect_grid_ends(fit, plain_accepts(read, plain_cck_boot), 25)
})

test_that("only the self-normalised test takes more than 2,000 moments", {
  count <- 2500
  x <- withr::with_seed(1, matrix(stats::rnorm(60 * count), 60))
  signs <- rep(c(1, -1), count / 2)
  model <- kms_model(identity, function(theta) signs * theta - 1, lower = -3, upper = 3)
  fit <- suppressWarnings(kms_ci(model, x, method = "cck", seed = 1), classes = "kms_skewed")
  read <- plain_reader(model, x, draw_resamples(60, 2))
  expect_grid_ends(fit, plain_accepts(read, plain_cck), 300)
  expect_refusal(kms_ci(model, x, method = "cck_boot"), "2500 moments")
})

test_that("a moment without sampling error must hold, and is not counted", {
  plain <- kms_ci(bracket_model(), bracket_data(), method = "cck", seed = 1)
  capped <- bracket_model(
    f = function(data) cbind(data$low, -data$high, -1.5), g = function(theta) c(-1, 1, 1) * theta,
    keep = 3
  )
  fit <- kms_ci(capped, bracket_data(), method = "cck", seed = 1)
  expect_equal(c(fit$intervals), c(plain$intervals[[1]], 1.5), tolerance = 1e-5)
})

test_that("a sample that is too small, and arguments that play no part, are refused by name", {
  run <- function(..., n = 200) kms_ci(bracket_model(), bracket_data(n), ...)
  expect_refusal(run(method = "cck", n = 10), "\"cck\".*more observations.*\"cck_boot\"")
  expect_refusal(run(method = "cck", B = 99), "`B` cannot be set with method = \"cck\"")
  expect_refusal(run(method = "cck_boot", kappa = 2), "`kappa` cannot be set")
  expect_refusal(run(method = "cck_boot", gms = "linear"), "`gms` cannot be set")
  expect_refusal(run(method = "spur", rho = 1), "`rho` cannot be set")
  expect_no_match(printed(summary(run(method = "cck"))), "B = |kappa|gms")
})
