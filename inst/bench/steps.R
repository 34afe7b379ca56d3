# How far the ends fall short where the moments are steps, and at how many calls of the closure.
#
#   Rscript steps.R [SEEDS] [TRIES]
#
# The method is Andrews-Soares on fixed resamples, so each case has one right answer. It comes from
# enumeration with one or two parameters. With more it is the farthest point known: from every run
# here, one with nine times the effort, and TRIES points an end of plain differential evolution.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)
sys.source(system.file("bench", "step-models.R", package = "kms"), bench)

arguments <- as.integer(commandArgs(trailingOnly = TRUE))
seeds <- seq_len(c(arguments, 3)[[1]])
tries <- c(arguments[-1], 5000)[[1]]

run_search <- function(case, seed, ...) {
  part <- intersect(c("g", "moments"), names(case$model))
  closure <- case$model[[part]]
  calls <- 0
  case$model[[part]] <- function(...) {
    calls <<- calls + 1
    closure(...)
  }
  fit <- bench$quiet_ci(
    list(model = do.call(kms_model, case$model), data = case$data, resamples = case$resamples),
    method = "as", studentize = FALSE, seed = seed, control = kms_control(estimate_set = FALSE, ...)
  )
  points <- fit$history$theta[fit$history$feasible, , drop = FALSE]
  list(reach = outward(fit$intervals), calls = calls, points = points)
}

outward <- function(intervals) c(-intervals[, 1], intervals[, 2])

compare <- function(name, build) {
  case <- bench$with_resamples(build)
  d <- length(case$model$lower)
  runs <- lapply(seeds, run_search, case = case)
  reach <- sapply(runs, `[[`, "reach")
  if (d <= 2) {
    independent <- outward(bench$enumerated_ends(case))
    best <- independent
  } else {
    # The plain search starts from the middle of the set, and so owes its ends to nobody.
    middle <- colMeans(runs[[1]]$points)
    starts <- t(middle + (t(runs[[1]]$points) - middle) / 2)
    independent <- outward(bench$evolved_ends(case, starts, tries))
    best <- pmax(independent, apply(reach, 1, max), run_search(case, 0, effort = 9)$reach)
  }
  width <- rowSums(matrix(best, d))
  message(name, " is done.")
  percent <- function(x) sprintf("%.2f%%", 100 * x)
  data.frame(
    "model, parameters" = name, answer = if (d <= 2) "enumerated" else "farthest known",
    "worst shortfall" = percent(max((best - reach) / width)),
    mean = percent(mean((best - reach) / width)),
    calls = round(mean(sapply(runs, `[[`, "calls")), -2),
    "plain search, worst" = if (d > 2) percent(max((best - independent) / width)) else "",
    check.names = FALSE
  )
}

bench$print_markdown(do.call(rbind, Map(compare, names(bench$step_cases), bench$step_cases)))
