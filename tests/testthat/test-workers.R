skip_without_sessions()

kept <- function(fit) fit[setdiff(names(fit), c("call", "seconds"))]
local_cluster <- function(frame = parent.frame()) {
  cluster <- parallel::makePSOCKcluster(2)
  withr::defer(try(parallel::stopCluster(cluster), silent = TRUE), frame)
  parallel::clusterCall(
    cluster, eval, bquote(.libPaths(.(c(dirname(find.package("kms")), .libPaths()))))
  )
  cluster
}
is_running <- function(pid) {
  state <- suppressWarnings(system2("ps", c("-o", "stat=", "-p", pid), stdout = TRUE))
  length(state) > 0 && !startsWith(trimws(state), "Z")
}
# Waits for processes to go, which a kill does not make instant.
expect_gone <- function(pids) {
  for (attempt in 1:100) if (any(vapply(pids, is_running, NA))) Sys.sleep(0.1)
  testthat::expect_false(any(vapply(pids, is_running, NA)))
}
test_that("workers give the result of one process, for every kind of closure", {
  cluster <- local_cluster()
  parallel::clusterEvalQ(cluster, shift <- "the user's own")
  withr::defer(rm("shift", envir = globalenv()))
  assign("shift", 0.1, globalenv())
  noisy <- function(theta, data) {
    line <- theta[[1]] + theta[[2]] * data$V2 + shift + stats::rnorm(1, 0, 0.01)
    cbind(data$V1 - line, line - data$V1 - 1)
  }
  environment(noisy) <- globalenv()
  models <- list(
    kms_model(moments = noisy, instruments = ~V2, lower = c(-5, -5), upper = 5),
    diamond_model(
      f = function(data) -colMeans(data), g = function(x) c(sum(x), diff(x), -diff(x), -sum(x))
    )
  )
  for (model in models) {
    fit <- function(...) {
      kept(
        suppressWarnings(
          kms_ci(model, diamond_data(), 1, B = 99, seed = 1, control = kms_control(...))
        )
      )
    }
    expect_identical(fit(workers = cluster), fit())
  }
  expect_identical(parallel::clusterEvalQ(cluster, shift)[[2]], "the user's own")
})

test_that("a closure's error and warnings come back, and the cluster stays usable", {
  cluster <- local_cluster()
  run <- function(then) {
    model <- tracing_model(withr::local_tempdir(), then)
    kms_ci(model, diamond_data(), 1, B = 99, control = kms_control("direct", workers = cluster))
  }
  expect_error(
    run(quote(stop("no luck"))), "`g` failed at theta.*no luck", class = "kms_closure_error"
  )
  expect_warning(run(quote(warning("careful"))), "careful", class = "kms_closure_warning")
  expect_identical(parallel::clusterApply(cluster, 1:2, identity), list(1L, 2L))
})

test_that("a worker that dies is reported, and the others are stopped", {
  skip_on_os("windows")
  folder <- withr::local_tempdir()
  dying <- quote(if (length(list.files(folder)) > 1) tools::pskill(Sys.getpid(), tools::SIGKILL))
  expect_error(
    kms_ci(tracing_model(folder, dying), diamond_data(), control = kms_control(workers = 2)),
    "A worker died", class = "kms_worker_error"
  )
  expect_gone(list.files(folder))
  expect_refusal(kms_control(workers = "two"), "`workers` must be")
})

test_that("Ctrl-C stops the workers at once", {
  skip_on_os("windows")
  session <- local_session()
  folder <- withr::local_tempdir()
  run_in(session, model <- tracing_model(.(folder), quote(Sys.sleep(600))))
  begin_in(session, quote(tryCatch(
    kms_ci(model, diamond_data(), control = kms_control(workers = 2)),
    interrupt = function(condition) "interrupted"
  )))
  for (attempt in 1:600) if (length(list.files(folder)) == 0) Sys.sleep(0.1)
  session$interrupt()
  expect_identical(finish_in(session)$result, "interrupted")
  expect_gone(list.files(folder))
})

test_that("workers get options and S3 methods, and any other difference is an error", {
  cluster <- local_cluster()
  withr::local_options(kms.test.shift = 0.25)
  withr::defer(rm("median.shifted", envir = globalenv()))
  assign("median.shifted", `environment<-`(function(x, ...) 1, globalenv()), globalenv())
  fit <- function(shift, ...) {
    model <- bracket_model(g = function(theta) c(-1, 1) * (theta + shift()))
    quick_interval(model, bracket_data(), control = kms_control("direct", ...))
  }
  shift <- function() getOption("kms.test.shift", 0) + median(structure(0, class = "shifted"))
  expect_identical(fit(shift, workers = cluster), fit(shift))
  expect_null(parallel::clusterEvalQ(cluster, getOption("kms.test.shift"))[[1]])
  withr::local_envvar(KMS_TEST_SHIFT = "1")
  expect_error(
    fit(function() as.double(Sys.getenv("KMS_TEST_SHIFT", "0")), workers = cluster),
    "other values on a worker", class = "kms_worker_error"
  )
})
