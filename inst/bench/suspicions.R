# How often kms refuses an `f` for having a kink, and how well the accepted ones cover.
#
#   Rscript suspicions.R [REPLICATIONS]

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

# Each estimates a lower bound that is 0, from 400 exponential rows.
estimators <- list(
  "median" = function(y) stats::median(y) - log(2),
  "90% quantile" = function(y) stats::quantile(y, 0.9, names = FALSE) - log(10),
  "mean of the lowest 75%" = function(y) {
    mean(y[y <= stats::quantile(y, 0.75)]) - 1 - log(0.25) / 3
  },
  "ratio" = function(y) mean(y^2) / mean(y) - 2
)
in_cells <- function(cells) {
  function(data) max(rowsum(data$y, data$id %% cells) / tabulate(data$id %% cells + 1)) - 1
}
bounds <- c(
  lapply(estimators, function(estimator) function(data) estimator(data$y)),
  list("largest of 2 tied means" = in_cells(2), "of 3" = in_cells(3), "of 10" = in_cells(10))
)

measure <- function(bound, replications) {
  set.seed(1)
  ends <- replicate(replications, tryCatch(
    suppressWarnings(confint(kms_ci(
      kms_between(bound, 9), data.frame(id = 1:400, y = rexp(400)), B = 201,
      control = kms_control(estimate_set = FALSE)
    ))[[1]]),
    kms_kink = function(e) NA
  ))
  data.frame(
    refused = round(100 * mean(is.na(ends))),
    "accepted and missed" = round(100 * mean((ends > 0) %in% TRUE)), check.names = FALSE
  )
}

replications <- as.integer(c(commandArgs(trailingOnly = TRUE), 100)[[1]])
rows <- lapply(bounds, measure, replications)
bench$print_markdown(cbind(estimate = names(bounds), do.call(rbind, rows)))
