# The README's hand-written model in a new process, beside a process that only starts Java.
#
#   Rscript start-up.R [RUNS]

bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

example <- quote({
  library(kms)
  inequalities <- function(theta, data) {
    mean_ozone <- theta[["cool"]] + theta[["rise"]] * (data$Temp >= 80)
    filled <- function(value) replace(data$Ozone, is.na(data$Ozone), value)
    cbind(above_low = filled(0) - mean_ozone, below_high = mean_ozone - filled(120))
  }
  model <- kms_model(
    moments = inequalities, instruments = ~ I(Temp >= 80),
    lower = c(cool = -Inf, rise = -Inf), upper = Inf
  )
  kms_ci(model, airquality, seed = 1)
})

in_new_process <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(deparse(code), script)
  rscript <- file.path(R.home("bin"), "Rscript")
  bench$seconds(stopifnot(system2(rscript, shQuote(script), stdout = FALSE) == 0))
}

runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 51)[[1]])
# In turns, since a machine's speed drifts.
times <- replicate(runs, c(in_new_process(quote(rJava::.jinit())), in_new_process(example)))
typical <- apply(times, 1, stats::median)
cat(sprintf(
  "Starting Java takes %.2f s, and the example %.2f s, or %.1f times as long.\n",
  typical[[1]], typical[[2]], typical[[2]] / typical[[1]]
))
