# What accounting for the noise of an entry game's cell shares changes, as a Markdown table.
#
#   Rscript cell-shares.R [REPLICATIONS]
#
# Designs 5 and 6 at n = 4000. Each sample is fitted with the true shares, with its own shares
# treated as known (the default), and with cell_prob = "estimated".

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

reps <- suppressWarnings(as.integer(c(commandArgs(trailingOnly = TRUE), 300)[[1]]))
if (is.na(reps) || reps < 1) {
  stop("Usage: cell-shares.R [REPLICATIONS]", call. = FALSE)
}
term <- "y1:competition"

replicate_fits <- function(rep, design) {
  set.seed(rep)
  data <- design$simulate()
  shares <- list(true = design$model$cell_prob, sample = NULL, estimated = "estimated")
  vapply(shares, function(cell_prob) {
    model <- kms_entry_game(
      y1 ~ x1, y2 ~ x2, data, competition = list(~x1, ~x2), correlated = FALSE,
      lower = design$model$lower, upper = design$model$upper, cell_prob = cell_prob
    )
    started <- proc.time()
    fit <- bench$quiet_ci(
      list(model = model, data = data), parm = term, B = 301, seed = rep,
      control = kms_control(threads = 1, estimate_set = FALSE)
    )
    c(confint(fit), sum((proc.time() - started)[1:2]))
  }, numeric(3))
}

summarise_design <- function(id) {
  design <- kms_design(id)
  fits <- vapply(seq_len(reps), replicate_fits, matrix(0, 3, 3), design)
  by_shares <- function(x, fun, ...) apply(matrix(x, 3), 1, fun, ...)
  coverage <- function(value) {
    covers <- fits[1, , ] <= value & value <= fits[2, , ]
    sprintf("%.1f", 100 * by_shares(covers %in% TRUE, mean))
  }
  data.frame(
    design = id, shares = c("true", "sample, as known", "estimated"),
    "lower end" = coverage(design$identified_set[term, 1]),
    "upper end" = coverage(design$identified_set[term, 2]),
    "median width" = sprintf("%.3f", by_shares(fits[2, , ] - fits[1, , ], median, na.rm = TRUE)),
    empty = by_shares(is.na(fits[1, , ]), sum),
    "CPU seconds" = sprintf("%.2f", by_shares(fits[3, , ], median)), check.names = FALSE
  )
}

cat(sprintf("Coverage in percent of 95%% intervals for %s, %d replications\n\n", term, reps))
bench$print_markdown(do.call(rbind, lapply(5:6, summarise_design)))
