# Models that are not separable: the time for all intervals, beside the time inside the closure.
#
#   Rscript general.R
#
# A regression whose outcome is known only to a bracket, with n = 5,000, J = 40 and d = 4. Its
# moments are linear in theta, or have a log link. Then one R process against two, on a closure that
# is made to take 50 ms.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

measure <- function(name, link) {
  set.seed(1)
  n <- 5000
  x <- cbind(1, matrix(runif(3 * n, -1, 1), n))
  y <- link(drop(x %*% c(1, 0.5, -0.5, 0.25))) + rnorm(n)
  cell <- interaction(cut(x[, 2], 5), x[, 3] > 0, x[, 4] > 0)
  data <- list(x = x, low = floor(y), high = floor(y) + 1, cells = diag(20)[cell, ])
  inside <- 0
  calls <- 0
  moments <- function(theta, data) {
    started <- unclass(Sys.time())
    on.exit({
      inside <<- inside + unclass(Sys.time()) - started
      calls <<- calls + 1
    })
    fitted <- link(drop(data$x %*% theta))
    cbind(data$cells * (data$low - fitted), data$cells * (fitted - data$high))
  }
  model <- kms_model(moments = moments, lower = rep(-3, 4), upper = 3)
  kms_ci(model, data, parm = 1, seed = 2) # lets Java compile the engine
  inside <- 0
  calls <- 0
  fit <- kms_ci(model, data, seed = 1)
  data.frame(
    moments = name, "total seconds" = sprintf("%.1f", fit$seconds),
    "in the closure" = sprintf("%.1f", inside), ratio = sprintf("%.1f", fit$seconds / inside),
    "closure calls" = calls, "critical values" = sum(fit$endpoints$evaluations),
    check.names = FALSE
  )
}

bench$print_markdown(rbind(measure("linear", identity), measure("log link", exp)))

costly <- kms_model(
  moments = function(theta, data) {
    done <- Sys.time() + 0.05
    while (Sys.time() < done) NULL
    line <- theta[[1]] + theta[[2]] * data$speed
    cbind(data$dist - 10 - line, line - data$dist - 10)
  },
  instruments = ~ I(speed > 15), lower = c(-200, -10), upper = c(200, 20)
)
fits <- lapply(1:2, function(workers) {
  kms_ci(costly, cars, seed = 1, control = kms_control(workers = workers))
})
stopifnot(identical(fits[[1]]$endpoints, fits[[2]]$endpoints))
cat(sprintf("\nOne process: %.1f s. Two workers: %.1f s.\n", fits[[1]]$seconds, fits[[2]]$seconds))
