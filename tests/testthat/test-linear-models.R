# The mean of an outcome on a grid in [0, 1], which is sometimes missing. The unknowns are the
# shares of each value, seen and unseen; `copies` of each make the model as wide as is wanted.
outcomes <- 0:3 / 3
missing_model <- function(copies = 20, ...) {
  seen <- cbind(diag(4), matrix(0, 4, 4))[, rep(1:8, copies)]
  kms_model(
    function(data) 1 * outer(replace(data$y, is.na(data$y), -1), outcomes, "=="), -seen,
    lower = 0, upper = Inf, equalities = TRUE, A_eq = rep(1, 8 * copies), b_eq = 1, ...
  )
}
wide <- missing_model()
mean_y <- rbind(mean = rep(outcomes, 40))
rows <- withr::with_seed(1, data.frame(
  y = sample(c(outcomes, NA), 1200, TRUE), id = sample(150, 1200, TRUE),
  other = sample(90, 1200, TRUE), stratum = 1:4, w = stats::runif(1200, 0.5, 2), times = 1:2
))
manski <- c(mean(replace(rows$y, is.na(rows$y), 0)), mean(replace(rows$y, is.na(rows$y), 1)))
wide_fit <- kms_ci(wide, rows, direction = mean_y, seed = 1)

# Two parameters, each between two estimates.
square <- cbind(a = c(-1, 1, 0, 0), b = c(0, 0, -1, 1))
sides <- kms_estimates(c(1, -2, 3, -5), 1000, diag(4) / 1000)

test_that("a wide model has the closed-form bounds, and fsst by default", {
  expect_equal(c(kms_bounds(wide, rows, direction = mean_y)), manski)
  expect_identical(wide_fit$method, "fsst")
  expect_equal(c(wide_fit$estimated_set), manski)
  errors <- vapply(0:1, function(x) stats::sd(replace(rows$y, is.na(rows$y), x)), 0) / sqrt(1200)
  expect_equal(c(wide_fit$intervals - manski) / errors, c(-1.645, 1.645), tolerance = 0.1)
  expect_length(all_doubts(wide_fit), 0)
})

test_that("every sampling design gives the interval that the two extreme means give", {
  skip_if_not_installed("survey")
  means <- kms_model(
    function(data) cbind(replace(data$y, is.na(data$y), 0), -replace(data$y, is.na(data$y), 1)),
    function(theta) c(-theta, theta), lower = 0, upper = 1
  )
  stated <- list(
    list(cluster = ~id), list(weights = ~w), list(strata = ~stratum, weights = ~w),
    list(counts = ~times), list(cluster = ~ id + other), list(blocks = 5),
    list(cluster = ~ I(id %% 30))
  )
  surveyed <- survey::svydesign(~id, weights = ~w, data = rows)
  pairs <- transform(rows, other = other + 150)
  calls <- c(
    lapply(stated, function(x) list(data = rows, sampling = do.call(kms_sampling, x))),
    list(
      list(data = pairs, sampling = kms_sampling(dyads = ~ id + other)),
      list(data = surveyed), list(data = survey::as.svrepdesign(surveyed, "JK1"))
    )
  )
  for (call in calls) {
    call <- c(call, B = 400, seed = 1)
    found <- suppressWarnings(do.call(kms_ci, c(list(wide, direction = mean_y), call)))
    plain <- suppressWarnings(do.call(kms_ci, c(list(means), call)))
    expect_equal(c(found$estimated_set), c(plain$estimated_set), tolerance = 1e-5)
    margins <- function(fit) c(fit$intervals - fit$estimated_set)
    expect_equal(margins(found) / margins(plain), c(1, 1), tolerance = 0.12)
    expect_identical(found$studentized, plain$studentized)
  }
})

test_that("an estimator, a first stage and given resamples bring their noise", {
  shares <- function(data) vapply(outcomes, function(y) mean(data$y %in% y), 0)
  picks <- withr::with_seed(2, matrix(sample(1200, 1200 * 100, TRUE), 1200))
  ends <- function(model) kms_ci(model, rows, direction = mean_y, resamples = picks)$intervals
  expect_equal(ends(replace(wide, "f", list(shares))), ends(wide), tolerance = 2e-3)

  # The first stage is the whole of the moment, whose rows alone do not vary.
  staged <- kms_model(
    function(data, first) cbind(rep(first, nrow(data))), matrix(-1), lower = -9, upper = 9,
    equalities = 1, first_stage = function(data) mean(data$w)
  )
  found <- kms_ci(staged, rows, method = "fsst", seed = 1)$intervals
  expect_equal(c(found - mean(rows$w)) / sd(rows$w) * sqrt(1200), c(-1.96, 1.96), tolerance = 0.1)
})

test_that("skewed rows are studentized, and skewed estimates are doubted", {
  sales <- withr::with_seed(1, data.frame(x = stats::rlnorm(200, 0, 1.2)))
  model <- kms_model(as.matrix, matrix(-1), lower = 0, upper = Inf, equalities = 1)
  fit <- kms_ci(model, sales, method = "fsst", seed = 1)
  plain <- kms_ci(model, sales, method = "fsst", seed = 1, studentize = FALSE)
  expect_true(fit$studentized)
  expect_gt(fit$intervals[[2]], plain$intervals[[2]] + 0.02)
  draws <- kms_estimates(1, 200, draws = cbind(stats::qgamma(ppoints(1000), 8, 8)))
  expect_warning(kms_ci(model, draws, method = "fsst"), class = "kms_skewed")
})

test_that("studentizing many rare cells leaves the margins of their sum", {
  cells <- withr::with_seed(1, data.frame(y = sample(0:30, 8000, TRUE, c(13, rep(1, 30)))))
  model <- kms_model(
    function(data) 1 * outer(data$y, 1:30, "=="), cbind(-diag(30), diag(0, 30)),
    equalities = TRUE, lower = 0, upper = Inf, A_eq = rep(1, 60), b_eq = 1
  )
  ends <- function(studentize) {
    kms_ci(
      model, cells, direction = c(1:30, 1:30), method = "fsst", seed = 1, studentize = studentize
    )
  }
  # Dividing each cell's error by its own deviation, and then summing, would add up their biases.
  margins <- function(fit) c(fit$intervals - fit$estimated_set)
  expect_equal(margins(ends(TRUE)) / margins(ends(FALSE)), c(1, 1), tolerance = 0.03)
})

test_that("the draws keep little of the slack of inequalities that nearly tie", {
  # Four estimates fall short of the first by a standard error. Were they tied, c would be 2.32.
  model <- kms_model(g = matrix(-1, 5), lower = -Inf, upper = Inf)
  near <- kms_estimates(c(0, -1, -1, -1, -1), 1000, diag(5))
  test <- kms_test(model, near, value = 0, method = "fsst", B = 10001, seed = 1)
  kept <- 1 / log(1000)
  exact <- stats::uniroot(function(c) pnorm(c) * pnorm(c + kept)^4 - 0.95, c(1, 3))$root
  expect_equal(test$critical_value, exact, tolerance = 0.02)
})

test_that("tests agree with the interval, on one side or both", {
  p <- function(value, ...) {
    kms_test(wide, rows, direction = mean_y, value = value, seed = 1, ...)$p.value
  }
  ends <- c(wide_fit$intervals)
  beside <- rep(ends, each = 2) + c(-1e-4, 1e-4)
  expect_equal(vapply(beside, p, 0) >= 0.05, c(FALSE, TRUE, TRUE, FALSE))
  expect_equal(c(p(mean(ends)), p(1.5)), c(1, 0))
  expect_equal(c(p(0.9, side = "lower"), p(0.9, side = "upper")), c(1, 0))
  lower <- kms_ci(wide, rows, direction = mean_y, side = "lower", seed = 1)
  expect_equal(c(lower$intervals), c(ends[[1]], 1), tolerance = 1e-4)
})

test_that("a model that cannot fit is rejected, and its interval is empty", {
  expect_equal(kms_test(wide, rows, seed = 1)$p.value, 1)
  too_many <- kms_estimates(rep(0.3, 4), 1000, diag(4) / 1e4)
  expect_equal(kms_test(wide, too_many, seed = 1)$p.value, 0)
  expect_warning(fit <- kms_ci(wide, too_many, direction = mean_y), class = "kms_empty")
  expect_equal(c(fit$intervals), c(NA_real_, NA_real_))
  expect_warning(set <- kms_bounds(wide, too_many, direction = mean_y), class = "kms_misfit")
  expect_equal(c(set), c(0.5, 0.5))
})

test_that("an unbounded quantity has an infinite end", {
  model <- kms_model(g = square[-2, ], lower = -Inf, upper = Inf)
  three <- kms_estimates(c(1, 3, -5), 1000, diag(3) / 1000)
  expect_equal(kms_bounds(model, three), rbind(a = c(lower = 1, upper = Inf), b = c(3, 5)))
  fit <- kms_ci(model, three, parm = "a", method = "fsst", seed = 1)
  expect_equal(c(fit$intervals), c(1 - 1.645 / sqrt(1000), Inf), tolerance = 0.01)
  expect_equal(fit$endpoints$status, c("converged", "unbounded"))
})

test_that("repeated moments and a singular covariance change little", {
  all_cells <- rbind(wide$g, wide$g[1, ], -rep(rep(0:1, each = 4), 20))
  model <- replace(wide, c("f", "g"), list(function(data) {
    cbind(wide$f(data)[, c(1:4, 1)], is.na(data$y))
  }, all_cells))
  expect_equal(c(kms_bounds(model, rows, direction = mean_y)), manski)
  fit <- kms_ci(model, rows, direction = mean_y, seed = 1)
  expect_equal(fit$intervals, wide_fit$intervals, tolerance = 1e-3)
})

test_that("a moment without sampling error holds exactly, or is an error", {
  model <- kms_model(g = square, lower = 0, upper = 9)
  exact <- kms_estimates(c(1.5, -2, 3, -5), 1000, diag(c(0, 1, 1, 1)) / 1000)
  expect_equal(kms_ci(model, exact, parm = "a", method = "fsst")$intervals[[1]], 1.5)
  exact$estimate[[1]] <- 10
  expect_error(kms_bounds(model, exact), "no sampling error in these data")
  none <- kms_estimates(c(1.5, -2, 3, -5), 1000, matrix(0, 4, 4))
  expect_equal(c(kms_bounds(model, none)), c(1.5, 3, 2, 5))
  expect_error(kms_ci(model, none, method = "fsst"), "needs a moment with sampling error")
})

test_that("B = \"auto\" adds draws until the ends are precise", {
  model <- kms_model(g = matrix(-1), lower = -9, upper = 9, equalities = 1)
  fit <- kms_ci(model, kms_estimates(0, 1000, matrix(1)), method = "fsst", B = "auto", seed = 1)
  expect_gt(fit$B, 1001)
  expect_lt(max(fit$endpoints$mc_error), 0.005 * diff(c(fit$intervals)))
  expect_equal(c(fit$intervals), c(-1.96, 1.96), tolerance = 0.03)
})

test_that("every other method takes a small matrix as it takes the function", {
  declared <- kms_model(g = square, lower = 0, upper = 9)
  closure <- kms_model(
    g = function(theta) c(square %*% theta), grad = function(theta) square,
    lower = c(a = 0, b = 0), upper = 9, smooth = TRUE
  )
  for (method in setdiff(names(inference_methods), "fsst")) {
    ends <- function(model) kms_ci(model, sides, "a", method = method, seed = 1)$intervals
    expect_equal(ends(declared), ends(closure), tolerance = 1e-4, info = method)
  }
  problem <- run_call(kms_control(), 1, prepare_problem(declared, sides, check_options()))
  expect_length(problem$job$closures, 0)
  expect_s3_class(kms_check(declared, sides), "kms_check")
  expect_equal(c(kms_bounds(declared, sides, target = prod)), c(3, 10), tolerance = 1e-4)
})

test_that("known equalities hold in any model", {
  closure <- function(theta) c(square %*% theta)
  for (g in list(square, closure)) {
    model <- kms_model(g = g, lower = c(a = 0, b = 0), upper = 9, A_eq = c(b = 1, a = -2), b_eq = 0)
    expect_equal(c(kms_bounds(model, sides)), c(1.5, 3, 2, 4), tolerance = 1e-5)
    fit <- kms_ci(model, sides, seed = 1)
    expect_equal(fit$theta[, "b"], 2 * fit$theta[, "a"], tolerance = 1e-6)
  }
})

test_that("a fit prints, tabulates, plots and saves, and holds no rows", {
  expect_output(print(wide), "160 parameters, 4 moments, 1 known equality")
  expect_output(print(wide_fit), "test of a linear system")
  expect_lt(length(capture.output(summary(wide_fit))), 40)
  expect_equal(tidy(wide_fit)$conf.high, wide_fit$intervals[[2]])
  expect_equal(glance(wide_fit)$parameters, 160)
  expect_match(paste(kms_table(wide_fit), collapse = ""), "mean")
  withr::local_pdf(NULL)
  for (which in c("intervals", "search", "moments")) {
    expect_silent(plot(wide_fit, which))
  }
  expect_error(plot(wide_fit, "points"), "visits no points")
  expect_identical(unserialize(serialize(wide_fit, NULL)), wide_fit)
  expect_lt(max(rapply(unclass(wide_fit), length)), nrow(rows))
  threaded <- update(wide_fit, control = kms_control(threads = 3))
  expect_identical(threaded$endpoints, wide_fit$endpoints)
})

test_that("what cannot be answered is refused in words", {
  ask <- function(fun, ..., model = wide) fun(model, rows, ...)
  expect_error(ask(kms_ci), "Say which quantity")
  expect_error(ask(kms_bounds), "Say which quantity")
  expect_error(ask(kms_test, value = 1), "Say which quantity")
  expect_error(ask(kms_ci, parm = 1, method = "kms"), "Beyond 100, use")
  expect_error(ask(kms_region, parm = 1:2), "Beyond 100, use")
  expect_error(ask(kms_check), "Beyond 100, use")
  expect_error(ask(kms_bounds, target = sum), "Give its weights as `direction`")
  expect_error(ask(kms_ci, parm = 1, kappa = 2), "`kappa` cannot be set")
  expect_error(ask(kms_ci, parm = 1, start = numeric(160)), "`start` plays no part")
  expect_error(ask(kms_ci, parm = 1, model = missing_model(instruments = ~stratum)), "estimates")
  impossible <- missing_model(A = rep(1, 160), b = 0.9)
  expect_error(ask(kms_bounds, parm = 1, model = impossible), "parameter space is empty")

  small <- kms_model(g = square, lower = 0, upper = 9)
  expect_error(kms_test(small, sides, theta = c(1, 4), method = "fsst"), "whole of theta")
  expect_error(kms_region(small, sides, method = "fsst"), "method")
  small$g <- function(theta) c(square %*% theta)
  expect_error(kms_ci(small, sides, method = "fsst"), "`g` is not a matrix")
})

test_that("a wrong matrix is refused when the model is made", {
  make <- function(g = square, lower = 0, ...) kms_model(g = g, lower = lower, upper = 9, ...)
  expect_error(make(replace(square, 1, NA)), "`g` must be a matrix of finite numbers")
  expect_error(make(matrix("a")), "`g` must be a matrix of finite numbers")
  expect_error(make(square[0, ]), "`g` must be a matrix of finite numbers")
  expect_error(make(lower = 1:3), "`lower` has 3 values, but `g` has 2 columns")
  expect_error(make(grad = identity), "`grad` is for a `g` that is a function")
  expect_error(make(A_eq = c(1, 1)), "`A_eq` and `b_eq` go together")
  expect_error(make(A_eq = diag(3), b_eq = 1:3), "`A_eq` must be 2 finite numbers")
  expect_error(make(A_eq = diag(2), b_eq = 1), "`b_eq` must be 2 finite numbers")
  expect_error(make(matrix(0, 1001, 101)), "1,001 rows in all")
  expect_error(make(matrix(0, 1, 250001)), "250,001 columns")
  expect_equal(make(lower = c(b = 0, a = 0))$g, square[, 2:1])
})
