# Conditional moments with the default cells.
#
#   Rscript instruments.R coverage [REPLICATIONS]   # of 95% intervals
#   Rscript instruments.R scale                     # time against n, in a 512 MB heap
#
# Coverage: an outcome with skewed errors is known to within 0.5, so the intercept's identified set
# is its true value plus or minus 0.5. At either end every cell of one inequality binds, which is
# the hardest case for small cells.

options(java.parameters = "-Xmx512m")
library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)
arguments <- commandArgs(trailingOnly = TRUE)

# These replications give the lengths.
always_searched <- 10

coverage <- function(n, count, resolution, reps) {
  names <- paste0("x", seq_len(count))
  model <- kms_model(
    moments = function(theta, data) {
      error <- data$y - theta[[1]] - drop(data$x %*% theta[-1])
      cbind(error - 0.5, -error - 0.5)
    },
    instruments = kms_instruments(reformulate(names), resolution = resolution),
    lower = rep(-3, count + 1), upper = 3, smooth = TRUE
  )
  covers <- vapply(seq_len(reps), function(seed) {
    set.seed(seed)
    x <- matrix(runif(n * count, -1, 1), n, dimnames = list(NULL, names))
    data <- data.frame(x, y = rowSums(x) / 2 + (rchisq(n, 8) - 8) / 4)
    data$x <- x
    ends <- cbind(c(-0.5, 0.5), matrix(0.5, 2, count))
    # An end is covered if the point that attains it passes. Only otherwise is a search needed.
    critical <- kms_critical_value(model, data, ends, 1, B = 501, seed = seed)
    statistic <- apply(ends, 1, function(theta) {
      suppressWarnings(kms_test(model, data, theta = theta, method = "cck"))$statistic
    })
    passes <- statistic <= critical
    if (all(passes) && seed > always_searched) {
      return(c(passes, NA))
    }
    control <- kms_control(estimate_set = FALSE)
    interval <- suppressWarnings(
      kms_ci(model, data, 1, B = 501, seed = seed, control = control)
    )$intervals
    covered <- (interval[[1]] <= ends[, 1] & ends[, 1] <= interval[[2]]) %in% TRUE
    c(covered | passes, diff(c(interval)))
  }, numeric(3))
  data.frame(
    instruments = count, n = n, cells = if (is.null(resolution)) "default" else "30 rows or more",
    "lower end" = sprintf("%.1f", 100 * mean(covers[1, ])),
    "upper end" = sprintf("%.1f", 100 * mean(covers[2, ])),
    "median length" = sprintf("%.2f", median(utils::head(covers[3, ], always_searched), TRUE)),
    check.names = FALSE
  )
}

# Eight inequalities, from four powers of a curved mean, in 64 cells.
scale <- function(n) {
  set.seed(1)
  data <- data.frame(x = runif(n, -1, 1), v = runif(n, -1, 1))
  data$low <- floor(exp(1 + (data$x - data$v) / 2) + rnorm(n))
  data$cell <- interaction(cut(data$x, 8), cut(data$v, 8))
  data$weights <- cbind(1, data$x^2, data$v^2, (data$x * data$v)^2)
  calls <- 0
  moments <- function(theta, data) {
    calls <<- calls + 1
    error <- data$low - exp(theta[[1]] + theta[[2]] * data$x + theta[[3]] * data$v)
    cbind(data$weights * error, data$weights * (-1 - error))
  }
  model <- kms_model(moments = moments, instruments = ~cell, lower = rep(-3, 3), upper = 3)
  fit <- suppressWarnings(kms_ci(model, data, seed = 1))
  data.frame(
    n = format(n, big.mark = ",", scientific = FALSE), moments = nrow(fit$moments), calls = calls,
    seconds = sprintf("%.1f", fit$seconds), converged = sum(fit$endpoints$status == "converged")
  )
}

rows <- if (identical(arguments[1], "scale")) {
  lapply(c(2e4, 2e5), scale)
} else if (identical(arguments[1], "coverage")) {
  # With 5,000 rows the default is already the finest that 30 cells allow.
  Map(
    coverage, c(500, 500, 5000), rep(1:2, each = 3), list(NULL, 5, NULL, NULL, 2, NULL),
    as.integer(c(arguments[-1], 300)[[1]])
  )
} else {
  stop("Usage: instruments.R coverage [REPLICATIONS], or instruments.R scale", call. = FALSE)
}
bench$print_markdown(do.call(rbind, rows))
