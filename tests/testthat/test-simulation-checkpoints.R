test_that("a rerun computes only what is missing", {
  dir <- file.path(withr::local_tempdir(), "new", "study")
  design <- counted_design()
  quick_study(design, c(1, 3), dir = dir)
  resumed <- quick_study(design, 1:4, dir = dir)
  expect_identical(design$draws(), 4)
  expect_identical(quick_study(design, 1:4, dir = dir), resumed)
  expect_identical(design$draws(), 4)
  expect_identical(resumed$results, quick_study(design, 1:4)$results)
  expect_length(list.files(dir, all.files = TRUE, no.. = TRUE), 5)
})

test_that("truncated and foreign files are set aside, reported and run again", {
  dir <- withr::local_tempdir()
  other <- withr::local_tempdir()
  design <- counted_design()
  whole <- quick_study(design, 1:6, dir = dir)
  quick_study(design, 4, dir = other, seed = 2)
  path <- checkpoint_path(dir, 1:6)
  writeBin(readBin(path[1], "raw", file.size(path[1]) %/% 2), path[1])
  file.create(path[2])
  saveRDS(cars, path[3])
  file.copy(c(checkpoint_path(other, 4), path[6]), path[4:5], overwrite = TRUE)
  expect_warning(
    mended <- quick_study(design, 1:6, dir = dir), "rep-000001.rds.*rep-000005.rds in",
    class = "kms_bad_checkpoint"
  )
  expect_identical(mended$results, whole$results)
  expect_identical(design$draws(), 12)
  expect_length(list.files(dir, "unusable$"), 5)
  expect_silent(quick_study(design, 1:6, dir = dir))
})

test_that("a folder from other settings is refused, even when its settings file is damaged", {
  dir <- withr::local_tempdir()
  design <- interval_design()
  quick_study(design, 1, dir = dir)
  refuses <- function(name, given = design, ...) {
    expect_error(
      quick_study(given, 2, dir = dir, ...), sprintf("settings: `%s`[.]", name),
      class = "kms_settings_error"
    )
  }
  refuses("seed", seed = 2)
  refuses("level", level = 0.9)
  refuses("method", method = "as")
  refuses("kappa", kappa = sqrt)
  refuses("simulate", interval_design(n = 51))
  refuses("model", modifyList(design, list(model = list(upper = c(mean = 6)))))
  refuses("model", modifyList(design, list(model = list(g = function(theta) c(-theta, 2 * theta)))))
  expect_error(kms_simulate(design, 1, seed = 1, dir = dir), "`B`, `algorithm`")
  file.create(file.path(dir, "settings.rds"))
  refuses("seed", seed = 2)
  expect_warning(quick_study(design, 1, dir = dir), "settings.rds", class = "kms_bad_checkpoint")
  expect_identical(saved_reps(dir), 1L)
})

test_that("threads, progress, the truth and the spelling of arguments are not settings", {
  dir <- withr::local_tempdir()
  design <- interval_design()
  first <- quick_study(design, 1, dir = dir)
  design$theta <- 0.25
  again <- kms_simulate(
    design, 1,
    parm = 1, level = 0.95, method = "k", B = 101L, seed = 1L, dir = dir,
    control = kms_control("direct", threads = 2, progress = TRUE)
  )
  expect_identical(again$times, first$times)
  expect_identical(again$truth$true, 0.25)
})

test_that("a closure's digest follows its code and the variables it uses, and nothing else", {
  digest <- function(code, ..., source = FALSE, prepare = identity) {
    scope <- list2env(list(...), parent = baseenv())
    survey_value(prepare(eval(parse(text = code, keep.source = source)[[1]], scope)))$digest
  }
  code <- "function(x, by = 2) { sapply(x[, 1], function(y) y * k) }"
  plain <- digest(code, k = 1)
  spaced <- "function(x,by=2) {\n# note\nsapply(x[,1], function(y)  y*k)\n}"
  expect_identical(digest(spaced, k = 1, source = TRUE), plain)
  expect_identical(digest(code, k = 1, prepare = compiler::cmpfun), plain)
  expect_identical(digest(code, k = 1L, unused = 3, x = 4, y = 5), plain)
  others <- c(
    digest(code, k = 1 + 1e-9), digest(code, k = "1"), digest(code, k = c(a = 1)),
    digest(code, k = NA_real_), digest(code, k = sin), digest(code, k = cos),
    digest(code, k = list2env(list(a = 1))), digest(code, k = list2env(list(a = 2))),
    digest(sub("2", "3", code), k = 1), digest(sub("*", "+", code, fixed = TRUE), k = 1)
  )
  expect_identical(anyDuplicated(c(plain, others)), 0L)

  nested <- function(k, ...) {
    helper <- function(depth) if (depth > 0) helper(depth - 1) else sum(k, ...)
    survey_value(function() helper(2))$digest
  }
  expect_identical(nested(1, 2), nested(1, 2))
  expect_identical(anyDuplicated(c(nested(1, 2), nested(2, 2), nested(1, 3), nested(1))), 0L)
  counter <- function(calls) {
    digest("function() log$calls <- log$calls + 1", log = list2env(list(calls = calls)))
  }
  expect_identical(counter(0), counter(1))
})

test_that("the benchmark designs are told apart", {
  designs <- c(lapply(c(1:4, 8), kms_design), lapply(c(1, 8), kms_design, n = 100))
  digests <- vapply(designs, function(x) survey_value(x[c("model", "simulate")])$digest, "")
  expect_identical(anyDuplicated(digests), 0L)
})

test_that("a folder that cannot be used loses nothing", {
  file <- withr::local_tempfile(lines = "taken")
  expect_error(quick_study(interval_design(), 1, dir = file), "`dir`", class = "kms_error")
  dir <- withr::local_tempdir()
  design <- interval_design(before = function() unlink(dir, recursive = TRUE))
  expect_warning(result <- quick_study(design, 1:2, dir = dir), class = "kms_unsaved")
  expect_identical(summary(result)$converged, 2L)
})

# The fixtures stand for files that users already have, so they are never made again.
test_that("a folder and a study of format 1 open", {
  dir <- withr::local_tempdir()
  file.copy(list.files(test_path("fixtures", "study-1"), full.names = TRUE), dir)
  saved <- readRDS(test_path("fixtures", "simulation-1.rds"))
  expect_silent(resumed <- quick_study(interval_design(), 1:3, dir = dir))
  expect_identical(resumed$times[1:2, ], saved$times)
  expect_equal(resumed$results[1:2, ], as.data.frame(saved))
  expect_identical(summary(c(saved, resumed))$reps, 3L)
  expect_output(print(saved), "2 replications")
})

test_that("a later format is refused and left as it is", {
  dir <- withr::local_tempdir()
  study <- quick_study(interval_design(), 1, dir = dir)
  path <- checkpoint_path(dir, 1)
  saveRDS(modifyList(readRDS(path), list(version = 99)), path)
  expect_error(quick_study(interval_design(), 1, dir = dir), "Upgrade", class = "kms_error")
  expect_identical(readRDS(path)$version, 99)
  study$version <- 99
  expect_error(summary(study), "Upgrade", class = "kms_error")
})

old_folder <- function(name, frame = parent.frame()) {
  dir <- withr::local_tempdir(.local_envir = frame)
  file.copy(list.files(testthat::test_path("fixtures", "studies-1", name), full.names = TRUE), dir)
  dir
}

test_that("the benchmark designs' folders of format 1 resume", {
  for (id in c(1, 6, 8)) {
    dir <- old_folder(paste0("design-", id))
    saved <- readRDS(checkpoint_path(dir, 1))
    expect_silent(resumed <- quick_study(kms_design(id, 1000), 1:2, parm = 1, dir = dir))
    expect_identical(resumed$times[1, ], saved$times)
    expect_identical(unchecked_settings(saved$fingerprint, resumed$fingerprint), character())
  }
})

test_that("a folder whose digest missed a variable is checked by a replication, once", {
  for (lose_settings in c(FALSE, TRUE)) {
    dir <- old_folder("shadowed")
    saved <- readRDS(checkpoint_path(dir, 1))
    unlink(file.path(dir, "settings.rds")[lose_settings])
    other_size <- function() quick_study(shadowed_design(51), 1:3, dir = dir)
    expect_error(other_size(), "replication 1 now gives another", class = "kms_settings_error")
    expect_silent(resumed <- quick_study(shadowed_design(50), 1:3, dir = dir))
    expect_identical(resumed$times[1, ], saved$times)
    expect_error(other_size(), "settings: `simulate`", class = "kms_settings_error")
  }
  old <- replace(resumed, c("version", "fingerprint"), saved[c("version", "fingerprint")])
  expect_warning(c(old, resumed), "`simulate`", class = "kms_unchecked_settings")
})

test_that("a digest sees a variable however the code reaches it", {
  digest <- function(body, n, count = 0) {
    scope <- list2env(list(n = n, cfg = list2env(list(n = n, count = count))), parent = baseenv())
    evalq(envir = scope, {
      size <- function() n
      `grow<-` <- function(x, value) n
      stored <- quote(n + 1)
      tagged <- structure(function() NULL, size = n)
      generic <- function(x) UseMethod("generic")
      assign("generic.default", function(x) n)
    })
    survey_value(eval(str2lang(sprintf("function(x) {%s}", body)), scope))$digest
  }
  seeing <- c(
    "draw <- function(n) n; draw(n)", "sapply(1:2, function(n) n) + n", "n <- 2 * n", "n[2] <- 1",
    "if (x) n <- 1; n", "for (n in seq_len(n)) x", "local(n <- 1); n", "get('n')",
    "mget(c('x', 'n'), inherits = TRUE)", "do.call('size', list())", "size <- 1; size()",
    "grow(x) <- 1", "eval(stored)", "eval(quote(n))", "attr(tagged, 'size')", "generic(1)",
    "lm(y ~ I(x > n))", "(function(k = n) k)()", "cfg$count <- cfg$count + 1; cfg$n",
    "f <- function() n; x <- f(); n <- 1", "while (x) n <- 1; n", "x[, n]"
  )
  for (body in seeing) {
    expect_false(digest(body, 1) == digest(body, 2), label = body)
    expect_identical(digest(body, 1, count = 7), digest(body, 1), label = body)
  }
  blind <- c(
    "n <- 1; n", "x$n", "list(n = 1)", "x[['n']]", "function(n) n", "for (n in 1:2) n", "base::n",
    "if (x) n <- 1 else n <- 2; n", "size <- function() 1; size()", "n <<- n + 1"
  )
  for (body in blind) {
    expect_identical(digest(body, 1), digest(body, 2), label = body)
  }
})

test_that("an argument that format 1 lacks counts only when it is off its default", {
  old <- readRDS(test_path("fixtures", "simulation-1.rds"))$fingerprint
  later <- structure(c(old, weights = "digest"), format_1 = c(old, weights = "digest"))
  expect_identical(changed_settings(old, later), "weights")
  expect_identical(changed_settings(later, old), "weights")
  defaults <- list(weights = NULL, order = 1)
  expect_length(off_default(defaults, defaults), 0)
  expect_named(off_default(list(weights = ~w, order = 1), defaults), "weights")
})

test_that("later arguments reach kms_ci(), and a folder without them refuses them", {
  dir <- withr::local_tempdir()
  file.copy(list.files(test_path("fixtures", "study-1"), full.names = TRUE), dir)
  design <- interval_design()
  plain <- expect_silent(quick_study(design, 1, weights = NULL, dir = dir))
  for (argument in list(list(weights = 1:50), list(weights = ~ exp(low)), list(rho = "auto"))) {
    study <- function(...) do.call(quick_study, c(list(design, 1, ...), argument))
    expect_error(study(dir = dir), backticks(names(argument)), class = "kms_settings_error")
    expect_error(c(plain, study()), backticks(names(argument)), class = "kms_settings_error")
  }
  expect_gt(quick_study(design, 1, weights = ~ exp(low))$results$conf.low, plain$results$conf.low)
  expect_error(quick_study(design, 1, weights = 1:3), "`weights`", class = "kms_error")
  design$model$smooth <- TRUE
  expect_error(quick_study(design, 1, dir = dir), "`model`", class = "kms_settings_error")
})

test_that("a study and its folder of format 3 print, resume and join", {
  dir <- withr::local_tempdir()
  file.copy(list.files(test_path("fixtures", "study-3"), full.names = TRUE), dir)
  old <- readRDS(test_path("fixtures", "simulation-3.rds"))
  expect_identical(summary(old)$reps, 1L)
  expect_silent(resumed <- quick_study(kms_design(8, 1000), 1:2, parm = 1, dir = dir))
  expect_identical(resumed$times[1, ], old$times)
  joined <- c(old, quick_study(kms_design(8, 1000), 2, parm = 1))
  expect_identical(summary(joined)$reps, 2L)
})
