# The ready-made bounds: their coverage at both ends of the identified set, and their speed.
#
#   Rscript ready-made.R coverage [REPLICATIONS]
#   Rscript ready-made.R speed

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

# Each design returns the arguments of kms_ci(), and the identified `set`.
lee <- function(seen, n = 400) {
  data <- data.frame(treated = rep(0:1, n / 2), y = rexp(n))
  data$y[runif(n) > seen[data$treated + 1]] <- NA
  kept <- seen[[1]] / seen[[2]]
  # The means of an exponential's lowest and highest shares.
  lowest <- 1 + if (kept < 1) (1 - kept) * log(1 - kept) / kept else 0
  list(model = kms_lee(y ~ treated, data), data = data, set = c(lowest, 1 - log(kept)) - 1)
}

# The instrument is irrelevant, so all of its cells are tied.
manski <- function(instrument = NULL, n = 400) {
  data <- data.frame(y = rbinom(n, 1, 0.4), treated = rbinom(n, 1, 0.5), z = rep(1:4, n / 4))
  model <- kms_manski(y ~ treated, data, range = 0:1, instrument = instrument)
  list(model = model, data = data, set = c(-0.5, 0.5))
}

instrumented <- function(n = 400) {
  z <- rnorm(n)
  u <- rexp(n) - 1
  x <- z + u + rnorm(n)
  data <- data.frame(x, z, y = x + 0.1 * z + u)
  model <- kms_iv(y ~ x | z, data, direct = c(0, 0.2))
  list(model = model, data = data, parm = "x", set = c(0.9, 1.1))
}

# A third of the rows lie at the regressor's mean, where the bound has a kink.
bracketed <- function(n = 400) {
  x <- sample(-1:1, n, TRUE)
  data <- data.frame(x, lo = x + rexp(n))
  data$hi <- data$lo + 1
  model <- kms_interval_regression(cbind(lo, hi) ~ x, data)
  list(model = model, data = data, parm = "x", set = c(0.5, 1.5))
}

# `changes` are the bias's, from each earlier period to the next.
event_study <- function(changes, after = 1, M = 1) {
  truth <- c(-rev(cumsum(rev(changes))), rep(0.5, after))
  vcov <- 0.02^2 * (1 + diag(length(truth)))
  estimates <- truth + drop(rnorm(length(truth)) %*% chol(vcov))
  list(
    model = kms_event_study(seq_along(changes), length(changes) + seq_len(after), "relative", M),
    data = kms_estimates(estimates, 1000, vcov = vcov), parm = 1,
    set = 0.5 + c(-M, M) * max(abs(changes))
  )
}

interval <- function(case, ...) {
  do.call(kms_ci, c(case[names(case) != "set"], list(...)))
}

coverage <- function(design, replications) {
  set.seed(1)
  runs <- replicate(replications, {
    case <- eval(design)
    fit <- suppressWarnings(interval(case, B = 501, control = kms_control(estimate_set = FALSE)))
    ends <- c(confint(fit))
    covers <- (ends[[1]] <= case$set & case$set <= ends[[2]]) %in% TRUE
    c(covers, length(kms:::all_doubts(fit)) > 0, diff(ends), diff(case$set))
  })
  shares <- sprintf("%.1f", 100 * rowMeans(runs[1:3, ]))
  data.frame(
    "lower end" = shares[[1]], "upper end" = shares[[2]], warned = shares[[3]],
    "median length" = sprintf("%.2f", stats::median(runs[4, ], TRUE)),
    "the set's" = sprintf("%.2f", runs[5, 1]), check.names = FALSE
  )
}

speed <- function() {
  set.seed(1)
  time <- function(case) bench$typical_seconds(function() interval(case, seed = 1), 3)
  by_rows <- list(
    "Lee bounds" = function(n) lee(c(0.6, 0.8), n), "Manski bounds" = function(n) manski(~z, n),
    "An instrument" = instrumented, "A bracketed outcome" = bracketed
  )
  seconds <- t(sapply(by_rows, function(design) c(time(design(1e4)), time(design(1e5)))))
  bench$print_markdown(data.frame(
    model = names(by_rows), "10,000 rows" = round(seconds[, 1], 2),
    "100,000 rows" = round(seconds[, 2], 2), check.names = FALSE
  ))
  case <- event_study(c(0.02, -0.05, 0.1, 0.03), after = 4)
  study <- function(M) kms_event_study(1:4, 5:8, "relative", M)
  curve <- function() kms_breakdown(study, case$data, c(0, 5), parm = 1, seed = 1)
  cat(sprintf(
    "\nAn event study with 4 + 4 periods: an interval in %.2f s, a breakdown plot in %.1f s.\n",
    time(case), bench$typical_seconds(curve, 3)
  ))
}

designs <- alist(
  "Lee" = lee(c(0.6, 0.8)), "Lee, equal attrition" = lee(c(0.7, 0.7)), "Manski" = manski(),
  "Manski, four tied cells" = manski(~z), "An instrument" = instrumented(),
  "A bracketed outcome, at a kink" = bracketed(), "Event study" = event_study(c(0, 0.2)),
  "Event study, tied earlier periods" = event_study(c(0.1, 0.1))
)

arguments <- commandArgs(trailingOnly = TRUE)
if (match.arg(arguments[[1]], c("coverage", "speed")) == "speed") {
  speed()
} else {
  rows <- lapply(designs, coverage, as.integer(c(arguments[-1], 300)[[1]]))
  bench$print_markdown(cbind(design = names(designs), do.call(rbind, rows)))
}
