quick <- kms_control(threads = 1, progress = FALSE)

expect_near <- function(found, expected, tolerance, ...) {
  close <- found == expected | abs(found - expected) <= tolerance * (1 + abs(expected))
  shown <- paste(toString(found), "against", toString(expected), ...)
  testthat::expect_true(all(close), info = shown)
}

test_that("the bounds of random programs are GLPK's, in any units", {
  skip_if_not_installed("Rglpk")
  infinite <- 0
  for (seed in 1:40) {
    program <- random_program(seed)
    found <- c(call_program(kms_bounds, program, control = quick))
    exact <- glpk_bounds(program)
    # Where rows are nearly dependent, the bounds move far within the solvers' tolerances.
    sensitivity <- abs(glpk_bounds(program, room = 1e-5) - exact)
    expect_near(found, exact, 1e-7 + max(0, sensitivity, na.rm = TRUE), seed)
    expect_lte(found[[1]], found[[2]])
    expect_near(c(call_program(kms_bounds, in_other_units(program, seed))), found, 1e-5, seed)
    infinite <- infinite + any(is.infinite(found))
  }
  expect_gt(infinite, 2)
})

test_that("the statistic, the critical value and the p-value are GLPK's, in any units", {
  skip_if_not_installed("Rglpk")
  decided <- 0
  for (seed in 101:116) {
    program <- random_program(seed, sizes = c(3, 12, 110), draws = if (seed %% 4 == 0) 150 else 30)
    fsst <- function(fun, program, ...) {
      call_program(fun, program, method = "fsst", level = 0.9, control = quick, ...)
    }
    ends <- c(fsst(kms_ci, program)$intervals)
    expect_equal(c(fsst(kms_ci, in_other_units(program, seed))$intervals), ends, tolerance = 1e-3)
    value <- sum(program$direction * program$theta)
    value <- if (is.finite(ends[[1]])) 0.9 * ends[[1]] + 0.1 * value else value
    test <- fsst(kms_test, program, value = value)
    plain <- glpk_test(program, value, test$theta)
    expect_near(c(test$statistic, plain$attained), plain$statistic, 1e-3, seed)
    expect_near(test$critical_value, sort(plain$draws, TRUE)[[test$B / 10]], 1e-5, seed)
    expect_equal(test$p.value, mean(plain$draws >= plain$statistic - 1e-6))
    decided <- decided + (test$p.value < 1)
  }
  expect_gt(decided, 8)
})

test_that("sparse matrices give what dense ones do", {
  skip_if_not_installed("Matrix")
  dense <- random_program(3, sizes = c(150, 150))
  dense$model[c("A", "b")] <- list(rbind(diff(diag(150))[1:20, ], 0), c(rep(1, 20), 0))
  sparse <- dense
  for (name in intersect(c("g", "A", "A_eq"), names(dense$model))) {
    sparse$model[[name]] <- Matrix::Matrix(dense$model[[name]], sparse = TRUE)
  }
  expect_s4_class(do.call(kms_model, sparse$model)$g, "dgCMatrix")
  expect_equal(call_program(kms_bounds, sparse), call_program(kms_bounds, dense))
  expect_equal(call_program(kms_ci, sparse)$intervals, call_program(kms_ci, dense)$intervals)

  # A unit diagonal stores no entries at all.
  own <- kms_model(g = Matrix::Diagonal(120), lower = -1, upper = 1, equalities = TRUE)
  estimates <- kms_estimates(1:120 / 200, 1000, diag(120) / 1000)
  expect_equal(c(kms_bounds(own, estimates, parm = 100)), c(-0.5, -0.5))
})

test_that("two hundred shape restrictions give the bounds of a falling curve", {
  # A curve in [0, 1] falls, and its mean is 0.6 over the first half. How high is it over the last?
  first <- rep(c(0.01, 0), each = 100)
  model <- kms_model(
    g = rbind(-first), equalities = 1, lower = 0, upper = 1, A = diff(diag(200)), b = numeric(199)
  )
  estimate <- kms_estimates(0.6, 1000, draws = cbind(0.6 + 0.01 * stats::qnorm(ppoints(100))))
  expect_equal(c(kms_bounds(model, estimate, direction = rev(first))), c(0, 0.6))
  fit <- kms_ci(model, estimate, direction = rev(first))
  expect_equal(c(fit$intervals), c(0, 0.6 + 0.01 * stats::qnorm(0.955)), tolerance = 1e-5)
})
