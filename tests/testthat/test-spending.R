test_that("a thrifty search reaches as far as a lavish one, on random curved models", {
  for (seed in 1:4) {
    case <- random_case(seed, n = 150, count = 9, faces = seed %% 2, equalities = if (seed == 4) 1)
    expect_same_reach(case$model, case$data)
  }
})

test_that("separate pieces, thin ridges, curved sets and undefined regions lose nothing", {
  data <- bracket_data(400, width = 0.3)
  shapes <- list(
    function(x) c(1, -1) * (4 - x[[1]]^2 - 30 * x[[2]]^2),
    function(x) c(1, -1) * (x[[2]] - x[[1]]^2),
    function(x) c(1, -1) * (sqrt(x[[1]] + 1) - 2 + x[[2]]^2),
    function(x) c(1, -1) * ((x[[1]]^2 - 4)^2 + (50 * x[[2]] - 20 * x[[1]])^2 / 100)
  )
  for (g in shapes) {
    expect_same_reach(bracket_model(g = g, lower = c(a = -3, b = -3), upper = 3), data)
  }
})

test_that("a smooth model takes few calls, and each end passes the exact test", {
  data <- withr::with_seed(1, {
    x <- matrix(runif(1200, -1, 1), 600)
    data.frame(x, low = floor(exp(1 + x %*% c(0.5, -0.5)) + rnorm(600)))
  })
  calls <- 0
  moments <- function(theta, data) {
    calls <<- calls + 1
    fitted <- exp(theta[[1]] + theta[[2]] * data$X1 + theta[[3]] * data$X2)
    cell <- outer(1 + (data$X1 > 0) + 2 * (data$X2 > 0), 1:4, "==")
    cbind(cell * (data$low - fitted), cell * (fitted - data$low - 1))
  }
  model <- kms_model(moments = moments, lower = rep(-3, 3), upper = 3)
  resamples <- draw_resamples(600, 59)
  fit <- suppressWarnings(as_published(kms_ci)(model, data, resamples = resamples, seed = 1))
  expect_lt(calls, 2200)
  for (i in 1:6) {
    p <- as.numeric(names(model$lower) == fit$endpoints$term[[i]])
    critical <- oracle_critical_value(model, data, fit$theta[i, ], p, resamples)
    expect_lte(max(oracle_h(model, data, fit$theta[i, ])), critical + 1e-6)
  }
})
