design <- interval_design()
study <- quick_study(design, 1:6, method = c("kms", "as"), level = c(0.95, 0.8))

test_that("replication r has stream r of L'Ecuyer's generator", {
  withr::local_preserve_seed()
  withr::defer(RNGkind("default"))
  set.seed(7, "L'Ecuyer-CMRG")
  state <- .Random.seed
  for (r in 1:1000) {
    state <- parallel::nextRNGStream(state)
    if (r %in% c(1:9, 1000)) {
      expect_identical(with_replication_stream(7, r, globalenv()$.Random.seed), state)
    }
  }
  last <- .Machine$integer.max
  stepped <- parallel::nextRNGStream(skip_streams(state, last - 1))
  expect_identical(skip_streams(state, last), stepped)
  expect_identical(as_signed(as_unsigned(c(NA, -1L, 0L, last))), c(NA, -1L, 0L, last))
})

test_that("every method and level is kms_ci() on the same data and the same draws", {
  results <- as.data.frame(study)
  expect_identical(names(results)[1:4], c("rep", "term", "conf.low", "conf.high"))
  expect_identical(nrow(results), 24L)
  with_replication_stream(1, 4, {
    seed <- sample.int(.Machine$integer.max, 1)
    data <- design$simulate()
  })
  for (i in which(results$rep == 4)) {
    fit <- kms_ci(
      design$model, data,
      method = results$method[i], level = results$level[i], B = 101, seed = seed,
      control = kms_control("direct")
    )
    expect_equal(c(results$conf.low[i], results$conf.high[i]), c(fit$intervals))
    expect_equal(c(results$critical.low[i], results$critical.high[i]), fit$endpoints$critical_value)
  }
})

test_that("batches join to the whole, in any order and with overlap", {
  batch <- function(reps) quick_study(design, reps, method = c("kms", "as"), level = c(0.95, 0.8))
  joined <- c(batch(c(6, 3, 5)), batch(1:4))
  expect_identical(as.data.frame(joined), as.data.frame(study))
  expect_identical(nrow(joined$times), 24L)
  expect_identical(c(study, study), study)

  altered <- study
  altered$results$conf.low[[5]] <- -3
  expect_warning(kept <- c(study, altered), " 2, and", class = "kms_conflicting_replications")
  expect_identical(kept, study)
})

test_that("c() refuses other settings and other things", {
  one <- quick_study(design, 1)
  expect_error(c(one, quick_study(design, 2, seed = 2)), "`seed`", class = "kms_settings_error")
  expect_error(c(one, study), "`method`, `level`", class = "kms_settings_error")
  moved <- quick_study(modifyList(design, list(theta = 0.1)), 2)
  expect_error(c(one, moved), "`theta`", class = "kms_settings_error")
  expect_error(c(one, 1), "kms_simulate", class = "kms_error")
})

test_that("the caller's generator neither matters nor changes", {
  withr::local_preserve_seed()
  withr::defer(RNGkind("default", "default"))
  expected <- quick_study(design, 2e9)$results
  set.seed(1, "Wichmann-Hill", "Ahrens-Dieter")
  before <- .Random.seed
  expect_identical(quick_study(design, 2e9)$results, expected)
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  quick_study(design, 1)
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind()[1:2], c("Wichmann-Hill", "Ahrens-Dieter"))
})

test_that("bad arguments are refused before any replication runs", {
  refuses <- function(pattern, ..., given = design, reps = 1:3) {
    expect_error(kms_simulate(given, reps, ..., seed = 1), pattern, class = "kms_error")
  }
  refuses("Did you mean `level`", levle = 0.9)
  refuses("no name", 0.9)
  refuses("no argument `data`", data = cars)
  refuses("`level`", level = c(0.9, 95))
  refuses("`level`", level = numeric())
  refuses("`method`", method = c("kms", "best"))
  refuses("`rho`", method = c("kms", "bcs"), rho = 1)
  refuses("`target`", method = "bcs", target = exp)
  refuses("`target`", target = function(theta) stop("no"))
  refuses("`parm`", parm = "median")
  refuses("`B`", B = -1)
  refuses("`start`", start = 10)
  refuses("`gms`", gms = function(x) x + 1)
  refuses("`cluster`", cluster = ~village)
  refuses("`resamples`", resamples = matrix(1, 3, 101))
  refuses("`control`", control = 1)
  refuses("`dir`", dir = 1)
  refuses("`reps`", reps = 0:3)
  refuses("`reps`", reps = c(1, 1))
  refuses("`simulate`", given = design[-2])
  refuses("design[$]theta", given = modifyList(design, list(theta = 1:2 + diag(2))))
  refuses("Swap", given = modifyList(design, list(identified_set = c(1, 0))))
  expect_error(kms_simulate(design, 1), "`seed` is missing", class = "kms_error")
})

test_that("workers get one thread unless told otherwise", {
  expect_identical(worker_control(kms_control())$threads, 1L)
  control <- worker_control(kms_control(threads = 2, progress = TRUE))
  expect_identical(
    control[c("threads", "progress", "estimate_set")],
    list(threads = 2L, progress = FALSE, estimate_set = FALSE)
  )
})

test_that("failures are recorded, reported once, and stay in the denominator", {
  flaky <- interval_design(before = function() if (runif(1) < 0.3) stop("no market today"))
  flaky$model$f <- function(data) {
    if (data$low[[1]] > 0) stop("too high") else cbind(data$low, -data$high)
  }
  warnings <- capture_warnings(result <- quick_study(flaky, 1:15))
  errors <- as.data.frame(result)$error
  failed <- sum(!is.na(errors))
  expect_length(warnings, 1)
  expect_match(warnings, paste(failed, "of 15 replications failed"))
  expect_match(errors, "simulate.*no market today", all = FALSE)
  expect_match(errors, "`f`.*too high", all = FALSE)
  table <- summary(result)
  expect_identical(c(table$reps, table$failed), c(15L, failed))
  expect_equal(table$coverage.true, 1 - failed / 15)
})

test_that("warnings and messages are recorded and not raised", {
  noisy <- interval_design(before = function() {
    warning("careful")
    message("drawing")
  })
  noisy$model$upper[] <- 0.1
  expect_silent(result <- quick_study(noisy, 1:2))
  first <- result$conditions[result$conditions$rep == 1, ]
  expect_identical(first$type, c("warning", "message", "warning"))
  expect_identical(first$message[1:2], c("careful", "drawing"))
  expect_output(print(result), "kms_boundary [(]warning[)]: 2")
})

test_that("progress is signalled through progressr", {
  steps <- 0
  withr::local_options(progressr.enable = TRUE)
  withCallingHandlers(
    quick_study(design, 1:3),
    progression = function(p) if (p$type == "update") steps <<- steps + p$amount
  )
  expect_equal(steps, 3)
})

test_that("directions and targets get their true values and identified sets", {
  result <- quick_study(
    kms_design(1, 100), 1,
    parm = 2, direction = rbind(sum = c(1, 1)), target = function(theta) exp(theta[[1]])
  )
  expect_equal(result$truth, tolerance = 1e-5, data.frame(
    term = c("theta2", "sum", "target"), true = c(-1, -1, 1),
    set.low = c(-2, -2, exp(-1)), set.high = c(0, 0, exp(1))
  ))
  unknown <- summary(quick_study(design, 1, direction = 2))
  expect_identical(c(unknown$coverage.low, unknown$coverage.true), c(NA, 1))
  expect_output(print(unknown), "unknown")
})

test_that("the summary agrees with a count by hand", {
  made <- quick_study(design, 1:5)
  made$results[c("conf.low", "conf.high", "critical.low", "critical.high")] <- list(
    c(-0.6, -0.4, -0.5, NA, NA), c(0.7, 0.6, 0.2, NA, NA), c(1, 2, 3, 9, NA), c(2, 2, 2, 9, NA)
  )
  made$results$status.low <- c("converged", "limit", "converged", "empty", "failed")
  made$results$status.high <- c("converged", "boundary", "boundary", "empty", "failed")
  expected <- c(
    reps = 5, median.low = -0.5, median.high = 0.6, coverage.low = 0.4, coverage.high = 0.4,
    coverage.true = 0.6, se.true = sqrt(0.24 / 5), critical_value = 2,
    converged = 1, boundary = 1, limit = 1, empty = 1, failed = 1
  )
  expect_equal(unlist(summary(made)[names(expected)]), expected)
  expect_output(print(made), "40.0 [(]21.9[)] +40.0 [(]21.9[)] +60.0 [(]21.9[)]")
  expect_output(print(summary(made)[c("term", "reps")]), "mean +5")
})

test_that("one-sided bounds, and studies in which everything fails, summarise and plot", {
  withr::local_pdf(NULL)
  upper <- quick_study(design, 1:2, side = "upper")
  expect_equal(unlist(summary(upper)[c("median.low", "converged")]), c(-5, 2), ignore_attr = TRUE)
  expect_gt(min(plot(upper)$value), -1)
  broken <- interval_design(before = function() stop("never"))
  expect_warning(result <- quick_study(broken, 1:2), class = "kms_failed_replications")
  expect_output(print(result), "0.0 [(]0.0[)]")
  expect_identical(unique(plot(result)$coverage), 0)
})

test_that("the plot passes through the summary's figures", {
  withr::local_pdf(NULL)
  curves <- plot(study, main = "Coverage")
  expect_identical(curves$coverage[curves$value == -0.5], summary(study)$coverage.low)
  zoomed <- plot(study, end = "upper")
  expect_gt(median(zoomed$value), 0.5)
  expect_error(plot(study, parm = "other"), "`parm`", class = "kms_error")
})

test_that("an interval that runs to a far edge can still miss", {
  far <- interval_design()
  far$model$upper[] <- 1e12
  far$theta <- -3
  for (side in c("lower", "two.sided")) {
    far$model$g <- function(theta) c(-theta, -100)
    coverage <- summary(quick_study(far, 1:2, side = side))
    expect_identical(c(coverage$coverage.true, coverage$coverage.high), c(0, 1))
  }
  edge <- data.frame(conf.low = 0, conf.high = Inf, status.low = "boundary", status.high = NA)
  expect_identical(coverage_at(edge, c(-1e-3, -1e-12, 1e300)), c(0, 1, 1))
})

test_that("a study's mean critical value leaves out the unbounded ends", {
  model <- kms_model(function(data) cbind(data$y), `-`, lower = c(above = -Inf), upper = Inf)
  design <- list(model = model, simulate = function() data.frame(y = rnorm(100)), theta = 1)
  study <- kms_simulate(design, 1:2, B = 101, seed = 1)
  expect_equal(summary(study)$critical_value, mean(as.data.frame(study)$critical.low))
  expect_gt(summary(study)$critical_value, 1.2)
})
