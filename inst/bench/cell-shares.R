# What accounting for the noise of an entry game's cell shares changes, as a Markdown table.
#
#   Rscript cell-shares.R [REPLICATIONS]
#
# Designs 5 and 6 at n = 4000. Each sample is fitted with its own shares treated as known, which is
# the default. The first few are also fitted with cell_prob = "estimated", which is far slower.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

reps <- suppressWarnings(as.integer(c(commandArgs(trailingOnly = TRUE), 300)[[1]]))
if (is.na(reps) || reps < 1) {
  stop("Usage: cell-shares.R [REPLICATIONS]", call. = FALSE)
}
term <- "y1:competition"

compared <- 5

interval <- function(rep, design, cell_prob = NULL) {
  set.seed(rep)
  data <- design$simulate()
  model <- kms_entry_game(
    y1 ~ x1, y2 ~ x2, data, competition = list(~x1, ~x2), correlated = FALSE,
    lower = design$model$lower, upper = design$model$upper, cell_prob = cell_prob
  )
  c(confint(bench$quiet_ci(
    list(model = model, data = data), parm = term, B = 301, seed = rep,
    control = kms_control(threads = 1, estimate_set = FALSE)
  )))
}

summarise_design <- function(id) {
  design <- kms_design(id)
  known <- vapply(seq_len(reps), interval, numeric(2), design)
  estimated <- vapply(seq_len(min(reps, compared)), interval, numeric(2), design, "estimated")
  coverage <- function(value) {
    sprintf("%.1f", 100 * mean((known[1, ] <= value & value <= known[2, ]) %in% TRUE))
  }
  ratios <- diff(estimated) / diff(known)[seq_len(ncol(estimated))]
  data.frame(
    design = id, "lower end" = coverage(design$identified_set[term, 1]),
    "upper end" = coverage(design$identified_set[term, 2]),
    "median length" = sprintf("%.2f", median(diff(known), TRUE)),
    "estimated, over that" = sprintf("%.2f", median(ratios, TRUE)), check.names = FALSE
  )
}

cat(sprintf("Coverage in percent of 95%% intervals for %s, %d replications\n\n", term, reps))
bench$print_markdown(do.call(rbind, lapply(5:6, summarise_design)))
