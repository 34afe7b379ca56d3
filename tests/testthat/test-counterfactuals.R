box_data <- function(n = 300) {
  set.seed(1)
  data <- data.frame(a = rexp(n), b = rnorm(n), x = rlnorm(n), firm = rep_len(1:50, n))
  cbind(data, w = 1 + data$firm %% 4)
}

# Two means, each known to lie within 1 above that of a column.
box_model <- function() {
  kms_model(
    function(data) cbind(data$a, -data$a - 1, data$b, -data$b - 1),
    function(theta) c(-1, 1, -1, 1) * rep(theta, each = 2), lower = c(a = -5, b = -5), upper = 5
  )
}

brief <- kms_control("direct", effort = 0.3, estimate_set = FALSE)

# The mean of `a`, as an equality.
mean_model <- function(f = function(data) cbind(data$a), g = function(theta) -theta, ...) {
  kms_model(f, g, c(a = 0), 6, equalities = 1, ...)
}

test_that("a target of the data is a further parameter with an equality, under every design", {
  data <- box_data()
  effect <- function(theta, data) theta[["a"]] * data$x
  by_hand <- kms_model(
    moments = function(theta, data) cbind(data$a - theta[[1]], effect(theta, data) - theta[[2]]),
    equalities = 1:2, lower = c(a = 0, t = 0), upper = 6
  )
  general <- mean_model(NULL, NULL, moments = function(theta, data) cbind(data$a - theta))
  models <- list(mean_model(), general)
  designs <- list(
    kms_sampling(), kms_sampling(cluster = ~firm, weights = ~w), kms_sampling(counts = ~w),
    kms_sampling(strata = ~w), kms_sampling(blocks = 3),
    kms_sampling(cluster = ~ firm + I(1:300 %% 37))
  )
  for (i in seq_along(designs)) {
    fit <- function(model, ...) {
      suppressWarnings(kms_ci(
        model, data, ..., sampling = designs[[i]], rho = 50, B = 101, seed = 1, studentize = FALSE,
        control = brief
      ))
    }
    got <- fit(models[[1 + i %% 2]], target = effect)
    expect_equal(c(got$intervals), c(fit(by_hand, "t")$intervals), tolerance = 0.01)
    expect_equal(dim(got$theta), c(2, 1))
    expect_equal(dim(got$h), c(2, 1))
  }
})

test_that("the other methods and functions allow for its noise", {
  data <- box_data()
  data$x <- rnorm(300, 0, 20)
  half <- 1.9 * sd(data$x) / sqrt(300)
  target <- function(theta, data) theta[["b"]] + data$x
  inner <- mean(data$b + data$x) + c(0, 1)
  for (method in c("kms", "as", "cox_shi", "cck", "cck_boot")) {
    got <- suppressWarnings(kms_ci(
      box_model(), data, target = target, method = method, seed = 1, control = brief
    ))
    beyond <- (got$intervals - inner) * c(-1, 1)
    expect_true(all(beyond > 0.85 * half & beyond < 2 * half), label = method)
  }
  expect_equal(c(kms_bounds(box_model(), data, target = target)), inner, tolerance = 1e-4)
  at <- function(value) {
    kms_test(
      box_model(), data, target = target, value = value, B = 101, seed = 1, control = brief
    )$reject
  }
  expect_equal(c(at(inner[[2]] + half / 2), at(inner[[2]] + 2 * half)), c(FALSE, TRUE))
})

test_that("a target of the data goes with estimators, instruments, restrictions and other terms", {
  data <- box_data()
  target <- list(mean = function(theta, data) theta * data$x, square = function(theta) theta^2)
  others <- list(
    mean_model(function(data) mean(data$a), A = rbind(1), b = 5),
    mean_model(instruments = function(data) cbind(rep(1, nrow(data))))
  )
  fit <- function(model) {
    kms_ci(model, data, 1, target = target, B = 101, seed = 1, studentize = TRUE, control = brief)
  }
  wanted <- fit(mean_model())
  expect_equal(wanted$intervals["square", ], wanted$intervals["a", ]^2, tolerance = 1e-3)
  expect_output(print(wanted), "allowed for in `mean`")
  for (model in others) {
    expect_equal(fit(model)$intervals, wanted$intervals, tolerance = 0.03)
  }
})

test_that("a target that hides the data's noise is warned of or refused", {
  data <- box_data()
  fit <- function(target) {
    kms_ci(box_model(), data, target = target, B = 101, seed = 1, control = brief)
  }
  expect_suspicion(fit(function(theta) theta[[1]] * mean(data$x)), "kms_outside_data")
  column <- data$x
  helper <- function(theta) mean(theta[[1]] * column)
  expect_error(fit(function(theta) helper(theta)), "reads `column`")
  expect_error(fit(function(theta, data) theta[[1]] * data$x * mean(data$x)), "other rows")
  # Each of two equal halves has the same share.
  data$half <- c(0, 0, 1, 1)[1 + with_seed(1, sample.int(300)) %% 4]
  expect_error(fit(function(theta, data) theta[[1]] * data$x / mean(data$half)), "other rows")
  expect_no_warning(fit(function(theta) mean(exp(theta[[1]] + rnorm(10)))))
  expect_error(fit(function(theta, data) theta[[1]] * mean(data$x)), "each of the 300 rows")
  expect_no_warning(fit(function(theta, power = 2) theta[[1]]^power))
  estimates <- kms_estimates(c(0, -1, 0, -1), diag(4) / 100, n = 100)
  expect_error(kms_ci(box_model(), estimates, target = function(theta, data) data), "has no rows")
})

test_that("a target with steps has its range over the whole vector's confidence set", {
  data <- box_data()
  joint <- kms_ci(box_model(), data, direction = c(1, -2), method = "as", B = 301, seed = 1)
  targets <- list(
    coarse = function(x) floor(3 * x), fine = function(x) floor(5000 * x) / 5000,
    on_a_slope = function(x) x + 0.5 * (x > 1)
  )
  for (name in names(targets)) {
    calls <- 0
    target <- function(theta) {
      calls <<- calls + 1
      targets[[name]](theta[[1]] - 2 * theta[[2]])
    }
    fit <- kms_ci(box_model(), data, target = target, B = 301, seed = 1)
    expect_equal(c(fit$intervals), targets[[name]](c(joint$intervals)), tolerance = 0.005)
    expect_equal(c(fit$estimated_set), targets[[name]](c(joint$estimated_set)), tolerance = 0.005)
    expect_equal(fit$step_targets, "target")
    expect_lt(calls, 500)
  }
  expect_output(print(fit), "whole vector's critical value")
  expect_message(
    bounds <- kms_bounds(box_model(), data, target = target), class = "kms_step_target"
  )
  expect_equal(bounds, fit$estimated_set, tolerance = 0.005)
})

test_that("the test of a target with steps is that of the threshold behind its step", {
  data <- box_data()
  edge <- mean(data$a) + 1 + 1.2 * sd(data$a) / sqrt(300)
  p <- function(...) kms_test(box_model(), data, ..., B = 301, seed = 1, side = "upper")$p.value
  above <- function(theta) as.double(theta[["a"]] > edge)
  expect_equal(
    p(target = above, value = 1, control = brief), p(parm = "a", value = edge, method = "as"),
    tolerance = 0.15
  )
  expect_equal(p(target = above, value = 0, control = brief), 1)
  expect_equal(p(target = above, value = 2, control = brief), 0)
})

test_that("a peak of steps inside the set is found, beside other terms and on one side", {
  data <- box_data()
  peak <- function(theta) -floor(20 * sqrt(sum((theta - c(1.3, 0.7))^2)))
  fit <- kms_ci(box_model(), data, "a", target = peak, side = "upper", B = 301, seed = 1)
  expect_equal(fit$intervals[["target", "upper"]], 0)
  alone <- kms_ci(box_model(), data, "a", side = "upper", B = 301, seed = 1)
  expect_equal(fit$intervals["a", ], alone$intervals["a", ], tolerance = 1e-3)
})

test_that("a time limit keeps the other terms, and marks a target with steps as unfinished", {
  slow <- function(theta) {
    Sys.sleep(0.02)
    floor(theta[[1]])
  }
  control <- kms_control(time_limit = 2, smooth_target = FALSE)
  expect_warning(class = "kms_limit", fit <- kms_ci(
    box_model(), box_data(), "a", target = slow, B = 101, seed = 1, control = control
  ))
  expect_equal(fit$endpoints$status[3:4], c("limit", "limit"))
  expect_false(anyNA(fit$intervals["a", ]))
})

test_that("kinks, steep slopes and rounding are not taken for steps, unless the user says so", {
  data <- box_data()
  smooth <- list(
    kink = function(theta) max(theta[[1]] - 1, theta[[2]]),
    steep = function(theta) plogis(200 * (theta[[1]] - 1.4)) + theta[[2]],
    offset = function(theta) 1e6 + theta[[1]] / 10
  )
  fit <- function(...) {
    control <- kms_control("direct", estimate_set = FALSE, effort = 0.3, ...)
    suppressWarnings(kms_ci(box_model(), data, target = smooth, seed = 1, control = control))
  }
  expect_length(fit()$step_targets, 0)
  expect_equal(fit(smooth_target = FALSE)$step_targets, names(smooth))
})

test_that("a share of the rows, which has steps and noise, is allowed both", {
  data <- box_data()
  share <- function(theta, data) data$x > theta[["a"]]
  fit <- kms_ci(box_model(), data, target = share, B = 301, seed = 1, control = brief)
  ends <- kms_ci(box_model(), data, "a", method = "as", B = 301, seed = 1)$intervals
  plugged <- vapply(rev(ends), function(a) mean(data$x > a), 0)
  expect_equal(fit$step_targets, "target")
  expect_true(all((fit$intervals - plugged) * c(-1, 1) > 0.04))
})

test_that("points pass the test, hold the extremes, and do not depend on the threads", {
  data <- box_data()
  draw <- function(...) kms_points(box_model(), data, n = 200, B = 301, seed = 1, ...)
  points <- draw()
  expect_equal(nrow(unique(points)), 200)
  expect_identical(draw(control = kms_control(threads = 1)), points)
  fit <- kms_ci(box_model(), data, method = "as", B = 301, seed = 1)
  expect_equal(c(t(vapply(points, range, c(0, 0)))), c(fit$intervals), tolerance = 1e-3)
  x <- box_model()$f(data)
  errors <- apply(x, 2, sd) * sqrt(299) / 300
  h <- apply(points, 1, function(theta) max((colMeans(x) + box_model()$g(theta)) / errors))
  limits <- kms_critical_value(box_model(), data, points, method = "as", B = 301, seed = 1)
  expect_true(all(h <= limits + 1e-6))
  expect_gte(min(table(cut(points$a, 3), cut(points$b, 3))), 3)
  withr::local_pdf(NULL)
  expect_identical(plot(points), points)
  expect_silent(plot(points["a"]))
  for (method in c("cox_shi", "cck")) {
    expect_equal(nrow(suppressWarnings(kms_points(box_model(), data, 30, method = method))), 30)
  }
  expect_error(kms_points(box_model(), data, method = "bcs"), "one quantity at a time")
})

test_that("points fill every piece, follow a restriction, and are none if the model is rejected", {
  data <- box_data()
  mirror <- kms_model(
    function(data) cbind(data$a), function(theta) -theta[[1]]^2, c(a = -3, b = 0), c(3, 1),
    equalities = 1, A = rbind(c(1, 4), c(-1, -4)), b = c(2, -2)
  )
  points <- suppressWarnings(kms_points(mirror, data, 100, B = 101, seed = 1))
  expect_gt(min(table(sign(points$a))), 20)
  expect_gt(min(abs(points$a)), 0.8)
  expect_equal(points$a + 4 * points$b, rep(2, 100))
  mirror$g <- function(theta) theta[[1]]^2
  expect_warning(none <- kms_points(mirror, data, B = 101), class = "kms_empty")
  expect_equal(dim(none), c(0, 2))
})

test_that("a target of the data needs no box", {
  data <- withr::with_seed(1, data.frame(y = rnorm(300), x = rnorm(300, 2)))
  results <- lapply(c(5, Inf), function(size) {
    f <- function(data) cbind(data$y - 1, -data$y - 1)
    model <- kms_model(f, function(theta) c(-theta, theta), c(a = -size), size)
    run <- function(fun, ...) {
      fun(model, data, target = function(theta, data) theta[[1]] * data$x, ..., B = 201, seed = 1)
    }
    c(run(kms_ci)$intervals, run(kms_test, value = 2.3)$p.value)
  })
  expect_equal(results[[2]], results[[1]], tolerance = 1e-3)
})
