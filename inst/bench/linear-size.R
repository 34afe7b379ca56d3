# How often method = "fsst" rejects at 5%, at each end of the identified set and at a value beyond
# the upper one, as a Markdown table.
# Usage: Rscript inst/bench/linear-size.R [SAMPLES]

library(kms)
bench <- new.env()
for (file in c("common.R", "linear-models.R")) {
  sys.source(system.file("bench", file, package = "kms"), bench)
}
samples <- as.integer(c(commandArgs(TRUE), 400)[[1]])
draws <- 200

identified_set <- function(case) {
  population <- kms_estimates(case$means, 1000, diag(length(case$means)) / 1e4)
  c(kms_bounds(case$model, population, direction = case$direction))
}

# One interval gives all three verdicts.
rejections <- function(name, case, beyond, count = samples) {
  set <- identified_set(case)
  values <- c(set, set[[2]] + beyond)
  outside <- vapply(seq_len(count), function(seed) {
    set.seed(seed)
    ends <- suppressMessages(suppressWarnings(kms_ci(
      case$model, case$simulate(draws), direction = case$direction, method = "fsst", B = draws,
      control = kms_control(threads = 1, progress = FALSE, estimate_set = FALSE)
    )))$intervals
    !(values >= ends[[1]] & values <= ends[[2]]) %in% TRUE
  }, logical(3))
  shares <- sprintf("%.1f", 100 * rowMeans(outside))
  data.frame(
    model = name, samples = count, "lower end" = shares[[1]], "upper end" = shares[[2]],
    beyond = sprintf("%s at +%s", shares[[3]], beyond), check.names = FALSE
  )
}

lognormal <- function(count) (stats::rlnorm(count) - exp(0.5)) / sqrt(exp(2) - exp(1))

cheap <- 5 * samples

bench$print_markdown(rbind(
  rejections("400 logit types, 16 prices, 10,000 at each", bench$logit_mixture(20, 16, 1e4), 0.2),
  rejections("bounded curves, 20 bins", bench$treatment_curves(10), 0.05),
  rejections("falling curves, 20 bins", bench$treatment_curves(10, falling = TRUE), 0.15),
  rejections("5 cells, 1,000 rows", bench$missing_outcomes(5, 1000), 0.03, cheap),
  rejections("30 cells, 1,000 rows", bench$missing_outcomes(30, 1000), 0.1),
  rejections("5 tied inequalities a side, 500 rows", bench$tied_bounds(5, 500), 0.1, cheap),
  rejections("the same with lognormal errors", bench$tied_bounds(5, 500, lognormal), 0.1, cheap)
))
