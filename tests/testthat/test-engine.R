expected <- quick_interval(diamond_model(), diamond_data())
usual_call <- quote(quick_interval(diamond_model(), diamond_data()))

test_that("an old Java is refused in words, and any newer one accepted", {
  expect_refusal(check_java("1.8"), "needs Java 17 or newer, but R uses Java 8")
  expect_refusal(check_java("11"), "uses Java 11")
  for (version in c("17", "25", "31-ea", "100")) {
    expect_silent(check_java(version))
  }
})

test_that("a mistyped heap size is refused before Java starts", {
  for (flag in c("-Xmx4gb", "-Xmx4", "-Xmx1.5g", "-Xms2 g", "-Xmx4g -Xss2m")) {
    expect_refusal(check_heap_flags(c("-Dname=x", flag)), paste0("java.parameters.*", flag))
  }
  expect_silent(check_heap_flags(c("-Xmx4G", "-Xms512m", "-Xmx2147483648", "-Xmixed")))
  session <- local_session()
  run_in(session, options(java.parameters = "-Xmx4gb"))
  expect_match(run_in(session, tryCatch(.(usual_call), kms_error = conditionMessage)), "-Xmx4gb")
  run_in(session, options(java.parameters = "-Xmx600m"))
  expect_identical(run_in(session, .(usual_call)), expected)
})

test_that("a request arrives whole, whether or not it fits the window", {
  usual_length <- window_length
  withr::defer(utils::assignInNamespace("window_length", usual_length, "kms"))
  # A request has three numbers of its own, and then two for each point.
  for (length in 4:6) {
    utils::assignInNamespace("window_length", length, "kms")
    expect_identical(quick_interval(diamond_model(), diamond_data()), expected)
  }
})

test_that("a small heap that another package chose serves, and running out is one clear error", {
  session <- local_session()
  run_in(session, rJava::.jinit(parameters = "-Xmx32m"))
  expect_identical(run_in(session, .(usual_call)), expected)
  run_in(session, long <- bracket_data(1e5))
  # Neither the bootstrap's weights nor the arrays that have crossed the bridge may pile up.
  results <- run_in(session, {
    models <- list(bracket_model(), bracket_model(f = function(x) c(mean(x$low), -2)))
    sapply(models, kms_critical_value, long, 0, seed = 1, B = 199, control = list(threads = 16))
  })
  expect_equal(results, rep(qnorm(0.95), 2), tolerance = 0.2)
  too_large <- alist(
    one_array = kms_ci(bracket_model(), data.frame(low = 1:5e6, high = 1:5e6)),
    many_arrays = kms_ci(kms_model(function(x) x[rep(1, 60)], function(x) 1:60, 0, 1), long),
    in_the_engine = kms_ci(
      kms_model(g = function(x) 1:50, lower = 0, upper = 1), kms_estimates(1:50, 99, diag(50)),
      B = 2e5
    )
  )
  for (call in too_large) {
    begin_in(session, bquote(tryCatch(.(call), kms_memory_error = conditionMessage)))
    answer <- finish_in(session)
    expect_match(answer$result, "ran out of memory; it may use 3. MB.*-Xmx")
    expect_identical(paste0(answer$stdout, answer$stderr), "")
    expect_identical(run_in(session, .(usual_call)), expected)
  }
})

test_that("with many draws, memory does not grow with the number of ends", {
  session <- local_session()
  run_in(session, rJava::.jinit(parameters = "-Xmx48m"))
  intervals <- run_in(session, {
    box <- kms_model(g = function(theta) c(-theta, theta), lower = rep(-9, 8), upper = 9)
    estimates <- kms_estimates(rep(-1, 16), 1e4, diag(16) / 1e4)
    control <- list(threads = 2, algorithm = "direct", effort = 0.1)
    fit <- kms_ci(
      box, estimates, method = "as", kappa = 1e4, B = 30001, seed = 1, control = control
    )
    fit$intervals
  })
  # That kappa keeps all sixteen moments, which are independent.
  end <- 1 + qnorm(0.95^(1 / 16)) / 100
  expect_lt(max(abs(abs(intervals) - end)), 5e-4)
})

test_that("a fork works before Java has started, and is refused with advice after", {
  skip_on_os("windows")
  session <- local_session()
  forked <- bquote(parallel::mccollect(parallel::mcparallel(
    tryCatch(.(usual_call), kms_fork_error = conditionMessage)
  ))[[1]])
  expect_identical(run_in(session, .(forked)), expected)
  run_in(session, rJava::.jinit())
  expect_match(run_in(session, .(forked)), "forked process.*multisession")
  expect_identical(run_in(session, .(usual_call)), expected)
  expect_match(run_in(session, .(forked)), "forked process.*multisession")
})

test_that("saved models and fits work in a new session, from a library with an awkward path", {
  skip_without_sessions()
  library <- file.path(withr::local_tempdir(), "my R library (100%)")
  dir.create(library)
  file.copy(find.package("kms"), library, recursive = TRUE)
  markets <- withr::with_seed(1, data.frame(y1 = rbinom(99, 1, 0.5), y2 = rbinom(99, 1, 0.5)))
  saved <- list(
    model = diamond_model(), fit = kms_ci(diamond_model(), diamond_data(), B = 199, seed = 1),
    game = kms_entry_game(y1 ~ 1, y2 ~ 1, markets, correlated = FALSE)
  )
  path <- file.path(library, "saved.rds")
  saveRDS(saved, path)
  session <- local_session(library = library)
  expect_match(run_in(session, find.package("kms")), "my R library")
  expect_identical(run_in(session, confint((saved <- readRDS(.(path)))$fit)), confint(saved$fit))
  expect_false(run_in(session, isNamespaceLoaded("rJava")))
  expect_identical(run_in(session, quick_interval(saved$model, diamond_data())), expected)
  expect_identical(run_in(session, saved$game$g(-(1:4) / 4)), saved$game$g(-(1:4) / 4))
})

test_that("another package's copies of the bundled libraries do no harm", {
  classes <- utils::unzip(system.file("java", "kms.jar", package = "kms"), list = TRUE)$Name
  expect_true(all(startsWith(grep("[.]class$", classes, value = TRUE), "kms/")))
  skip_without_sessions()
  # Files that are not classes at all, so that loading any of them would be an error.
  folder <- withr::local_tempdir()
  for (name in c("org/hipparchus/util/FastMath", "org/hipparchus/special/Erf")) {
    dir.create(file.path(folder, dirname(name)), recursive = TRUE)
    writeLines("another version", file.path(folder, paste0(name, ".class")))
  }
  session <- local_session()
  run_in(session, rJava::.jinit(.(folder)))
  expect_identical(run_in(session, .(usual_call)), expected)
})

test_that("a thousand calls, some of which fail, leak neither heap nor threads", {
  session <- local_session()
  used <- run_in(session, {
    data <- bracket_data(2000)
    models <- list(bracket_model(), bracket_model(g = function(x) if (x == 0) 1:2 else stop("no")))
    lapply(c(50, 1000), function(calls) {
      for (i in seq_len(calls)) {
        try(kms_critical_value(models[[1 + (i %% 10 == 0)]], data, 0, B = 20), silent = TRUE)
      }
      gc()
      runtime <- rJava::.jcall("java/lang/Runtime", "Ljava/lang/Runtime;", "getRuntime")
      rJava::.jcall(runtime, "V", "gc")
      sizes <- vapply(c("totalMemory", "freeMemory"), function(x) rJava::.jcall(runtime, "J", x), 0)
      list(heap = sizes[[1]] - sizes[[2]], threads = sort(java_threads()))
    })
  })
  # Keeping each call's data would take 32 MB.
  expect_lt(used[[2]]$heap - used[[1]]$heap, 2e6)
  expect_identical(used[[2]]$threads, used[[1]]$threads)
})

test_that("the newest Java at hand gives the same result, and prints nothing", {
  skip_on_os(c("windows", "mac"))
  newer <- Sys.glob("/usr/lib/jvm/*-2[1-9]*/lib/server/libjvm.so")
  skip_if(length(newer) == 0, "no Java newer than 20 is installed")
  home <- sub("/lib/server.*", "", newer[[length(newer)]])
  server <- file.path(home, "lib", "server")
  session <- local_session(c(JAVA_HOME = home, R_JAVA_LD_LIBRARY_PATH = server))
  begin_in(session, usual_call)
  answer <- finish_in(session)
  expect_equal(answer$result, expected, tolerance = 1e-9)
  expect_identical(paste0(answer$stdout, answer$stderr), "")
  version <- run_in(session, rJava::.jcall("java/lang/System", "S", "getProperty", "java.version"))
  expect_match(version, "^2")
})
