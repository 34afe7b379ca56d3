run_diamond <- function(model, ..., data = diamond_data()) {
  control <- kms_control(threads = 1, estimate_set = FALSE)
  kms_ci(model, data, seed = 1, control = control, ...)
}

is_interrupted <- function(expr) {
  identical(tryCatch(suppressMessages(expr), interrupt = function(e) "heard"), "heard")
}

test_that("after an interrupt the ends so far can be recovered, and the search can go on", {
  skip_on_cran()
  skip_on_os("windows")
  for (method in c("kms", "cck_boot", "bcs")) {
    tally <- new.env()
    full <- run_diamond(interrupting_model(Inf, tally), method = method, B = 199)
    model <- interrupting_model(round(0.7 * tally$calls))
    expect_true(is_interrupted(run_diamond(model, method = method, B = 199)))
    suppressWarnings(classes = "kms_unchecked", {
      expect_warning(fit <- kms_recover(), class = "kms_limit")
    })
    expect_true("limit" %in% fit$endpoints$status)
    expect_true(all(fit$endpoints$max_violation <= 0))
    outward <- rep(c(-1, 1), each = 2)
    expect_true(all(outward * (fit$intervals - full$intervals) < 1e-3))

    resumed <- run_diamond(diamond_model(), method = method, B = 199, start = fit)
    expect_identical(resumed$endpoints$status, full$endpoints$status)
    expect_equal(resumed$intervals, full$intervals, tolerance = 1e-3)
  }
})

test_that("an interrupt before the search leaves nothing of an earlier run to recover", {
  skip_on_cran()
  skip_on_os("windows")
  expect_true(is_interrupted(run_diamond(interrupting_model(600), B = 199)))
  expect_s3_class(suppressWarnings(kms_recover()), "kms_ci")
  expect_true(is_interrupted(run_diamond(interrupting_model(1), B = 199)))
  expect_error(kms_recover(), "nothing to recover")
})

test_that("an interrupt while draws are added keeps the last finished fit", {
  skip_on_cran()
  skip_on_os("windows")
  tally <- new.env()
  noisy <- diamond_data() + 4 * matrix(sin(1:800), 200)
  first <- run_diamond(interrupting_model(Inf, tally), B = 1001, data = noisy)
  model <- interrupting_model(tally$calls + 100)
  expect_true(is_interrupted(run_diamond(model, B = "auto", data = noisy)))
  expect_identical(suppressWarnings(kms_recover())$intervals, first$intervals)
})

test_that("a fit as `start` keeps an end that the search alone would miss", {
  # Nothing slopes towards the well, which is far too small for a scattered point to land in.
  g <- function(x) c(1, -1) * min(sum(x^2) - 1, 1e6 * sum((x - c(40, 7))^2) - 1e-2, 50)
  model <- bracket_model(g = g, lower = c(a = -50, b = -50), upper = 50)
  run <- function(...) suppressWarnings(kms_ci(model, bracket_data(), "a", B = 99, seed = 1, ...))
  expect_lt(run()$intervals[[2]], 10)
  expect_gt(run(start = run(start = c(40, 7)))$intervals[[2]], 39)
  expect_error(kms_ci(diamond_model(), diamond_data(), start = run(start = c(40, 7))), "`start`")
})

test_that("the progress bar shows the intervals so far", {
  skip_on_cran()
  for (side in c("two.sided", "lower")) {
    calls <- 0
    slow <- diamond_model(g = function(theta) {
      if ((calls <<- calls + 1) %% 200 == 0 && calls <= 600) Sys.sleep(0.6)
      c(diamond_slopes %*% theta)
    })
    control <- kms_control(progress = TRUE, threads = 1)
    shown <- utils::capture.output(type = "message", {
      fit <- kms_ci(slow, diamond_data(), "a", side = side, B = 199, seed = 1, control = control)
    })
    lower <- sub(".*a \\[([^,]*),.*", "\\1", grep("a [", shown, fixed = TRUE, value = TRUE))
    expect_equal(as.numeric(lower[[length(lower)]]), fit$intervals[[1]], tolerance = 0.02)
  }
})
