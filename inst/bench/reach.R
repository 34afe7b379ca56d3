# How far each algorithm falls short of the farthest ends known, over search seeds.
#
#   Rscript reach.R [PATH/airlinedata.dat]
#
# The resamples are fixed, so each case has one right answer. The farthest ends known are the best
# of every run here, and of two with eight times the default effort.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

seeds <- 1:10

run_search <- function(case, seed, singly = FALSE, ...) {
  control <- kms_control(estimate_set = FALSE, ...)
  terms <- if (singly) as.list(names(case$model$lower)) else list(NULL)
  fits <- lapply(terms, function(parm) {
    bench$quiet_ci(case, parm = parm, seed = seed, control = control)
  })
  ends <- do.call(rbind, lapply(fits, `[[`, "endpoints"))
  list(
    reach = ifelse(is.na(ends$value), -Inf, c(-1, 1) * ends$value),
    evaluations = mean(ends$evaluations), seconds = sum(vapply(fits, `[[`, 0, "seconds"))
  )
}

compare <- function(name, case) {
  n <- nrow(case$data)
  set.seed(1)
  case$studentize <- FALSE
  case$resamples <- matrix(sample.int(n, n * 1001, TRUE), n)
  long <- lapply(101:102, run_search, case = case, effort = 8)
  runs <- list(
    auto = lapply(seeds, run_search, case = case),
    "auto, one parameter at a time" = lapply(seeds, run_search, case = case, singly = TRUE),
    direct = lapply(seeds, run_search, case = case, algorithm = "direct"),
    eam = lapply(seeds, run_search, case = case, algorithm = "eam")
  )
  best <- do.call(pmax, lapply(c(long, unlist(runs, recursive = FALSE)), `[[`, "reach"))
  width <- rep(colSums(matrix(best, 2)), each = 2)
  do.call(rbind, Map(function(algorithm, group) {
    shortfall <- 100 * (best - sapply(group, `[[`, "reach")) / width
    data.frame(
      model = name, search = algorithm, "worst shortfall" = sprintf("%.2f%%", max(shortfall)),
      "mean" = sprintf("%.3f%%", mean(shortfall)),
      "critical values an end" = round(mean(sapply(group, `[[`, "evaluations"))),
      seconds = sprintf("%.1f", median(sapply(group, `[[`, "seconds"))), check.names = FALSE
    )
  }, names(runs), runs))
}

cases <- bench$benchmark_cases()
bench$print_markdown(do.call(rbind, Map(compare, names(cases), cases)))
