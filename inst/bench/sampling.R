# Coverage of 95% intervals with first stages, weights, rare events, skewness and collinearity.
#
#   Rscript sampling.R FOLDER [REPLICATIONS] [PATTERN]
#
# Each replication is saved under FOLDER, so the same command resumes. PATTERN picks designs by
# name.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) == 0) stop("Usage: sampling.R FOLDER [REPLICATIONS] [PATTERN]", call. = FALSE)
reps <- seq_len(as.integer(c(arguments[-1], 500)[[1]]))

between <- function(f, ...) {
  kms_model(f, function(theta) c(-theta, theta), lower = c(mu = -20), upper = 20, ...)
}
study <- function(model, simulate, set, ...) {
  design <- list(model = model, simulate = simulate, theta = mean(set), identified_set = set)
  list(design = design, parm = 1, ...)
}

# A price is known to a bracket of width 0.1 about a mean of 1, and is scaled by a slope of 2 that a
# noisy regression estimates.
priced <- function(n = 400) {
  x <- runif(n, 1, 3)
  data.frame(x, z = 2 * x + rnorm(n, 0, 3), price = rnorm(n, 1, 0.3))
}
slope_of <- function(data) sum(data$x * data$z) / sum(data$x^2)
costs <- function(data, slope) slope * cbind(data$price - 0.05, -data$price - 0.05)
cost_set <- c(1.9, 2.1)

# The other sample is drawn afresh with each data set, and its estimate's error is carried in them.
external <- study(
  between(
    function(data, first) costs(data, first + data$error),
    first_stage = kms_estimates(2, 400, vcov = matrix(0.075^2))
  ),
  function() cbind(priced(), error = rnorm(1, 0, 0.075)), cost_set
)

# Large outcomes are oversampled, and the weights undo that: the population's mean is 0.
oversampled <- function(clusters = 1000, size = 1) {
  centre <- rnorm(clusters, 0.6)
  data.frame(
    town = rep(seq_len(clusters), each = size), w = rep(exp(-0.6 * centre), each = size),
    y = rep(centre, each = size) + rnorm(clusters * size)
  )
}
bracketed <- between(function(data) cbind(data$y - 0.2, -data$y - 0.2))

# P(event) = 0.01 is at least mu / 100, so mu is at most 1. A fifth of the samples lack the event.
rare <- function(n = 150) data.frame(y = rnorm(n), event = rbinom(n, 1, 0.01))
rare_rows <- function(data) cbind(data$y - 1, -data$y - 2, -data$event)
rare_g <- function(theta) c(-theta, theta, theta / 100)
rare_model <- function(...) kms_model(..., lower = c(mu = -20), upper = 20)

# Five upper bounds of 0 bind together. Their errors have mean 0 and a Pareto tail of index 3.
pareto <- function(...) {
  model <- kms_model(
    function(data) cbind(-data, -1 - data[, 1]), function(theta) c(rep(theta, 5), -theta),
    lower = c(mu = -20), upper = 20
  )
  simulate <- function() matrix(runif(200 * 5)^(-1 / 3) - 1.5, 200)
  study(model, simulate, c(-1, 0), method = "cck_boot", ...)
}

# A logit on x and its square, which are nearly collinear since x is far from 0.
collinear <- function(...) {
  truth <- c(-2, 1.2, -0.15)
  model <- kms_model(
    moments = function(theta, data) c(data$y - plogis(data$x %*% theta)) * data$x, equalities = 1:3,
    lower = c(-20, -10, -2), upper = c(20, 10, 2)
  )
  simulate <- function(n = 500) {
    x <- outer(runif(n, 1, 5), 0:2, "^")
    data.frame(y = rbinom(n, 1, plogis(x %*% truth)), x = I(x))
  }
  design <- list(model = model, simulate = simulate, theta = truth)
  list(design = c(design, list(identified_set = cbind(truth, truth))), parm = 2, ...)
}

studies <- alist(
  "first stage, left out" = study(
    between(function(data) costs(data, data$slope)),
    function() transform(data <- priced(), slope = slope_of(data)), cost_set
  ),
  "first stage, hidden in f" = study(
    between(function(data) costs(data, slope_of(data))), priced, cost_set
  ),
  "first stage, declared" = study(between(costs, first_stage = slope_of), priced, cost_set),
  "first stage, declared, in moments" = study(kms_model(
    moments = function(theta, data, first) sweep(costs(data, first), 2, c(-theta, theta), "+"),
    first_stage = slope_of, lower = c(mu = -20), upper = 20
  ), priced, cost_set),
  "first stage, from another sample" = external,
  "weights" = study(bracketed, oversampled, c(-0.2, 0.2), weights = ~w),
  "weights, in 200 clusters" = study(
    bracketed, function() oversampled(200, 5), c(-0.2, 0.2), weights = ~w, cluster = ~town
  ),
  "rare event, rows" = study(rare_model(rare_rows, rare_g), rare, c(-1, 1)),
  "rare event, estimates" = study(
    rare_model(function(data) colMeans(rare_rows(data)), rare_g), rare, c(-1, 1)
  ),
  "rare event, moments" = study(
    rare_model(moments = function(theta, data) sweep(rare_rows(data), 2, rare_g(theta), "+")),
    rare, c(-1, 1)
  ),
  "Pareto errors, cck_boot" = pareto(),
  "Pareto errors, cck_boot, not studentized" = pareto(studentize = FALSE),
  "collinear regressors" = collinear(),
  "collinear regressors, no inflation of rho" = collinear(rho = "units")
)

measure <- function(name) {
  folder <- file.path(arguments[[1]], make.names(name))
  result <- do.call(
    kms_simulate, c(eval(studies[[name]]), list(reps = reps, B = 501, seed = 2019, dir = folder))
  )
  table <- summary(result)
  intervals <- as.data.frame(result)
  missed <- cbind(intervals$conf.low > table$set.low, intervals$conf.high < table$set.high)
  missed[is.na(missed)] <- TRUE
  doubts <- result$conditions[result$conditions$type == "warning", ]
  doubts <- doubts[!doubts$class %in% c("kms_near_miss", "kms_boundary", "kms_empty"), ]
  percent <- function(x) sprintf("%.1f", 100 * x)
  data.frame(
    design = name, "lower end" = percent(table$coverage.low),
    "upper end" = percent(table$coverage.high),
    "doubted" = percent(mean(reps %in% doubts$rep)),
    "worse end missed silently" = percent(max(colMeans(missed & !intervals$rep %in% doubts$rep))),
    "median width" = signif(table$median.high - table$median.low, 3), check.names = FALSE
  )
}

chosen <- grep(c(arguments[-(1:2)], "")[[1]], names(studies), value = TRUE)
bench$print_markdown(do.call(rbind, lapply(chosen, measure)))
