# Small models and data that many tests share.

# The mean lies between the means of `low` and `high`. Arguments replace those of kms_model().
bracket_model <- function(...) {
  arguments <- list(
    f = function(data) cbind(low = data$low, high = -data$high),
    g = function(theta) c(-theta[[1]], theta[[1]]),
    lower = c(mean = -10), upper = 10
  )
  do.call(kms_model, utils::modifyList(arguments, list(...)))
}

bracket_data <- function(n = 200, width = 2, seed = 1) {
  low <- withr::with_seed(seed, stats::rnorm(n))
  data.frame(low = low, high = low + width * withr::with_seed(seed + 1, stats::runif(n, 0.5, 1.5)))
}

# Four inequalities that enclose the square with corners (0, 0), (1, -1), (0, -2) and (-1, -1).
diamond_slopes <- rbind(c(1, 1), c(-1, 1), c(1, -1), c(-1, -1))

diamond_model <- function(...) {
  arguments <- list(
    f = function(data) -as.matrix(data[1:4]), g = function(theta) c(diamond_slopes %*% theta),
    lower = c(a = -3, b = -4), upper = c(3, 2)
  )
  do.call(kms_model, utils::modifyList(arguments, list(...)))
}

diamond_data <- function(n = 200, seed = 1) {
  noise <- withr::with_seed(seed, matrix(stats::rnorm(4 * n), n))
  as.data.frame(noise + rep(c(0, 0, 2, 2), each = n))
}

# The diamond, whose `g` counts its calls and sends Ctrl-C at one of them.
interrupting_model <- function(at, tally = new.env()) {
  tally$calls <- 0
  diamond_model(g = function(theta) {
    tally$calls <- tally$calls + 1
    if (tally$calls == at) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(10)
    }
    c(diamond_slopes %*% theta)
  })
}

# The diamond, with a g that sleeps at its `at`-th call, and counts its calls in `tally`.
stalling_model <- function(at, seconds, tally = new.env()) {
  tally$calls <- 0
  diamond_model(g = function(theta) {
    tally$calls <- tally$calls + 1
    if (tally$calls == at) Sys.sleep(seconds)
    c(diamond_slopes %*% theta)
  })
}

# A separable model, written with `moments`.
as_general <- function(model) {
  kms_model(
    moments = function(theta, data) sweep(model$f(data), 2, model$g(theta), "+"),
    lower = model$lower, upper = model$upper, sd = model$sd, equalities = model$equalities,
    pairs = model$pairs, keep = model$keep, A = model$A, b = model$b
  )
}

# A random curved model on a random polytope, with a `theta` at which some moments nearly bind and
# a face is near. Other arguments replace those of kms_model().
random_case <- function(seed, d = 3, count = 7, n = 80, faces = 0, ...) {
  options <- list(...)
  withr::with_seed(seed, {
    normal <- function(rows, columns) matrix(stats::rnorm(rows * columns), rows)
    theta <- stats::setNames(stats::runif(d, -0.95, 0.95), paste0("theta", seq_len(d)))
    slopes <- normal(count, d)
    bends <- normal(count, d)
    x <- normal(n, count) %*% (diag(count) + normal(count, count) / 3)
    slack <- stats::rexp(count, 0.7) * apply(x, 2, stats::sd) / sqrt(n)
    A <- if (faces > 0) normal(faces, d)
    b <- if (faces > 0) c(A %*% theta) + stats::rexp(faces) / sqrt(n)
  })
  curve <- function(theta) c(slopes %*% theta + bends %*% sin(theta))
  shift <- colMeans(x) + curve(theta) + slack
  arguments <- list(
    f = as.matrix, g = function(theta) curve(theta) - shift, lower = rep(-1, d), upper = 1,
    A = A, b = b
  )
  model <- do.call(kms_model, utils::modifyList(arguments, options))
  list(model = model, data = as.data.frame(x), theta = theta)
}

# The interval, from few draws.
quick_interval <- function(model, data, ..., B = 199, seed = 1) {
  kms_ci(model, data, ..., B = B, seed = seed)$intervals
}

# A separable model written with `moments` is searched with fewer calls than as `f` and `g`.
expect_same_reach <- function(model, data, ..., within = 0.01) {
  exact <- suppressWarnings(quick_interval(model, data, ...))
  found <- suppressWarnings(quick_interval(as_general(model), data, ...))
  shortfall <- cbind(found[, 1] - exact[, 1], exact[, 2] - found[, 2]) / (exact[, 2] - exact[, 1])
  testthat::expect_lt(max(shortfall), within)
}

# The diamond with its parameters in other units.
in_units <- function(unit) {
  diamond_model(
    g = function(theta) c(diamond_slopes %*% (theta / unit)),
    lower = c(a = -3, b = -4) * unit, upper = c(3, 2) * unit
  )
}

# A g that leaves a file named for each process that has called it, and then does `then`.
tracing_model <- function(folder, then = NULL) {
  main <- Sys.getpid()
  slopes <- diamond_slopes
  diamond_model(g = function(theta) {
    if (Sys.getpid() != main) {
      file.create(file.path(folder, Sys.getpid()))
      eval(then)
    }
    c(slopes %*% theta)
  })
}

# A file among the outside reference values, which are not part of the package.
shared_file <- function(...) {
  path <- file.path(Sys.getenv("KMS_SHARED", "."), ...)
  testthat::skip_if_not(
    nzchar(Sys.getenv("KMS_SHARED")) && file.exists(path),
    "the outside reference files are absent; set KMS_SHARED to their folder"
  )
  path
}

# Expects a kms_error whose message matches, and returns it.
expect_refusal <- function(object, message) {
  testthat::expect_error(object, message, class = "kms_error")
}

expect_suspicion <- function(call, class, message = NULL) {
  error <- testthat::expect_error(suppressMessages(call), message, class = class)
  testthat::expect_s3_class(error, "kms_suspicion")
}
