# Each method's size and the rate of each warning on random well-posed models, as Markdown tables.
#
#   Rscript generated.R FOLDER [CASES] [PROCESSES] [METHOD]   # by default 2,000, 2 and all
#
# A case is one model, sampling design and method from generated-models.R, in two of its seven
# forms. One in twelve also has an interval compared with its tests and its region, and with its
# tests again after a maximum over the parameters is put into its moments. Each case is saved in
# FOLDER, so the same command resumes. Use a new folder after changing kms.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)
sys.source(system.file("bench", "generated-checks.R", package = "kms"), bench)
given <- commandArgs(trailingOnly = TRUE)
folder <- given[1]
if (is.na(folder)) {
  stop("Usage: generated.R FOLDER [CASES] [PROCESSES] [METHOD]", call. = FALSE)
}
dir.create(folder, showWarnings = FALSE)
arguments <- as.integer(utils::head(given[-1], 2))
settings <- replace(c(cases = 2000, processes = 2), seq_along(arguments), arguments)
numbers <- seq_len(settings[["cases"]])
if (length(given) > 3) {
  methods <- bench$models$generated_methods
  numbers <- length(methods) * numbers + match(match.arg(given[[4]], methods), methods) - 1
}

run_case <- function(number) {
  file <- file.path(folder, paste0(number, ".rds"))
  if (!file.exists(file)) {
    case <- bench$models$generated_case(number)
    invert <- number %/% 80 %% 12 == 6
    examine <- function() {
      table <- bench$examine_case(case, count = 2, invert = invert)
      at_kink <- if (invert && case$d > 1) bench$agrees_at_kink(case) else NA
      if (!is.null(table)) cbind(table, kink_agrees = c(at_kink, NA)[seq_len(nrow(table))])
    }
    saveRDS(tryCatch(examine(), kms_error = conditionMessage), file)
  }
  readRDS(file)
}

cluster <- parallel::makeCluster(settings[["processes"]])
invisible(parallel::clusterEvalQ(cluster, library(kms)))
parallel::clusterExport(cluster, c("bench", "folder"))
results <- parallel::clusterApplyLB(cluster, numbers, run_case)
parallel::stopCluster(cluster)
stopped <- vapply(results, is.character, NA)
fits <- do.call(rbind, results[!stopped])
cat(sprintf("kms stopped in %d of %d cases.\n\n", sum(stopped), length(numbers)))
writeLines(paste(numbers[stopped], results[stopped]))

percent <- function(x) sprintf("%.1f", 100 * mean(x, na.rm = TRUE))
fits$missed <- (fits$misses_lower + fits$misses_upper) / 2
fits$warned <- grepl("kms_(?!empty|near_miss)", fits$warnings, perl = TRUE)
fits$skewed <- fits$errors %in% c("exponential", "lognormal")

fits$agrees <- fits$gap <= bench$form_tolerance & !fits$test_agrees %in% FALSE &
  !fits$region_agrees %in% FALSE & !fits$kink_agrees %in% FALSE

summarise <- function(by) {
  groups <- split(fits, factor(fits[[by]], unique(fits[[by]])))
  table <- do.call(rbind, lapply(groups, function(x) {
    data.frame(
      intervals = nrow(x), "missed, not skewed" = percent(x$missed[!x$skewed]),
      "missed, skewed" = percent(x$missed[x$skewed]),
      "skewed, missed silently" = percent((x$missed * !x$warned)[x$skewed]),
      "median excess" = sprintf("%.2f", stats::median(x$excess, TRUE)),
      studentized = percent(x$studentized), warned = percent(x$warned), check.names = FALSE
    )
  }))
  bench$print_markdown(cbind(stats::setNames(data.frame(names(groups)), by), table))
  cat("\n")
}
invisible(lapply(c("method", "form", "design"), summarise))

classes <- sort(unique(unlist(strsplit(fits$warnings, " "))))
rate <- function(rows) vapply(classes, function(x) percent(grepl(x, fits$warnings[rows])), "")
bench$print_markdown(data.frame(
  warning = classes, "not skewed" = rate(!fits$skewed), skewed = rate(fits$skewed),
  check.names = FALSE
))

checks <- c("gap", "test_agrees", "region_agrees", "kink_agrees")
compared <- colSums(!is.na(fits[checks])) / c(2, 1, 1, 1)
cat("\nComparisons:", toString(paste(checks, compared)), "\nThese disagree:\n")
shown <- c("number", "method", "design", "errors", "form", checks)
print(fits[fits$agrees %in% FALSE, shown], digits = 2, row.names = FALSE)
