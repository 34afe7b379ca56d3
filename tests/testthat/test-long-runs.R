test_that("Ctrl-C stops every kind of long run, leaves no thread, and the next call works", {
  skip_on_os("windows")
  session <- local_session()
  expected <- quick_interval(bracket_model(), bracket_data())
  run_in(session, {
    markets <- withr::with_seed(1, as.data.frame(matrix(rbinom(4000, 1, 0.5), 1000)))
    game <- kms_entry_game(V1 ~ V3, V2 ~ V4, markets)
    long <- bracket_data(5e5)
    endless <- kms_control(effort = 1000, max_iterations = 1e6, threads = 2)
    quick_interval(bracket_model(), bracket_data())
  })
  runs <- alist(
    compiled = kms_ci(game, markets, control = endless),
    closures = kms_ci(diamond_model(g = function(x) c(Sys.sleep(0.01), x, -x)), markets[-5],
                      control = endless),
    bootstrap = kms_ci(bracket_model(), long, B = 2e5, control = endless)
  )
  for (run in runs) {
    begin_in(session, bquote(tryCatch(.(run), interrupt = function(condition) "interrupted")))
    expect_identical(session$poll_process(1500), "timeout")
    session$interrupt()
    expect_identical(finish_in(session)$result, "interrupted")
    expect_false(any(startsWith(run_in(session, java_threads()), "kms-")))
    expect_identical(run_in(session, quick_interval(bracket_model(), bracket_data())), expected)
  }
})

test_that("a time limit returns the best feasible ends so far, marked as such", {
  skip_on_cran()
  data <- diamond_data()
  resamples <- draw_resamples(200, 59)
  run <- function(model, ...) {
    control <- kms_control(threads = 1, estimate_set = FALSE, ...)
    as_published(kms_ci)(model, data, "a", resamples = resamples, seed = 1, control = control)
  }
  tally <- new.env()
  full <- run(stalling_model(Inf, 0, tally))
  expect_warning(
    fit <- run(stalling_model(round(0.9 * tally$calls), 3), time_limit = 3), class = "kms_limit"
  )
  expect_true("limit" %in% fit$endpoints$status)
  for (i in 1:2) {
    critical <- oracle_critical_value(diamond_model(), data, fit$theta[i, ], 1:0, resamples)
    expect_lte(max(oracle_h(diamond_model(), data, fit$theta[i, ])), critical + 1e-6)
  }
  expect_equal(fit$intervals, full$intervals, tolerance = 0.05)
})

test_that("a time limit is seen between the calls of a slow closure", {
  calls <- 0
  slow <- diamond_model(g = function(theta) {
    calls <<- calls + 1
    Sys.sleep(0.05)
    c(diamond_slopes %*% theta)
  })
  control <- kms_control(time_limit = 0.3, threads = 1)
  expect_warning(fit <- kms_ci(slow, diamond_data(), control = control), class = "kms_limit")
  expect_identical(unique(fit$endpoints$status), "limit")
  expect_lt(calls, 40)
})

test_that("a progress bar appears when asked for, is wiped, and is otherwise absent", {
  shown <- function(progress) {
    capture.output(type = "message", invisible(quick_interval(
      stalling_model(20, 1.1), diamond_data(), "a", control = kms_control(progress = progress)
    )))
  }
  expect_match(shown(TRUE), "[0-9]%.*\r +\r$")
  expect_length(shown(FALSE), 0)
  expect_identical(kms_control()$progress, interactive())
})

test_that("a time limit also stops the calls of `f` on resamples", {
  calls <- 0
  slow <- mean_model(function(data) {
    calls <<- calls + 1
    Sys.sleep(0.05)
    mean(data$low)
  })
  expect_error(
    kms_ci(slow, bracket_data(), control = kms_control(time_limit = 0.1)), class = "kms_time_error"
  )
  expect_lt(calls, 50)
})
