# Designs of the survey package, given as the data.

is_survey <- function(data) {
  inherits(data, c("survey.design", "svyrep.design"))
}

data_rows <- function(data) {
  if (is_survey(data)) data$variables else data
}

data_sampling <- function(data, sampling) {
  if (is_survey(data)) survey_sampling(data, sampling) else sampling
}

# The survey as a `sampling` for its variables, with a `design` function of the sample.
survey_sampling <- function(survey, sampling) {
  for (name in stated_arguments(sampling)) {
    abort("`%s` cannot be given with a survey design as `data`, which states its own.", name)
  }
  if (!requireNamespace("survey", quietly = TRUE)) {
    abort("`data` is a survey design, which needs the survey package. Install it.")
  }
  if (!is.data.frame(survey$variables)) {
    abort(
      "`data` is a design of class %s, which holds no data frame. Use survey::svydesign() on one.",
      backticks(class(survey)[[1]])
    )
  }
  if (inherits(survey, "svyrep.design")) replicate_sampling(survey) else strata_sampling(survey)
}

strata_sampling <- function(survey) {
  population <- survey$fpc$popsize
  later_stages <- NCOL(population) > 1 && any(is.finite(population[, 1]))
  obstacles <- c(
    "is calibrated or post-stratified" = !is.null(survey$postStrata),
    "has unequal probabilities without replacement" = !isFALSE(c(survey$pps, FALSE)[[1]]),
    "has a finite-population correction at several stages" = later_stages
  )
  for (obstacle in names(obstacles)[obstacles]) {
    abort(
      paste(
        "The survey design in `data` %s, which its clusters and strata alone do not describe. Give",
        "it replicate weights with survey::as.svrepdesign(), before any calibration."
      ), obstacle
    )
  }
  strata <- as.character(survey$strata[[1]])
  units <- paste(number_labels(strata), number_labels(survey$cluster[[1]]))
  list(
    cluster = if (anyDuplicated(units)) units, weights = 1 / unname(survey$prob),
    design = function(sample) {
      strata_design(sample, strata, survey$fpc$sampsize[, 1], population[, 1])
    }
  )
}

replicate_sampling <- function(survey) {
  weights <- as.double(unlist(stats::weights(survey, "sampling")))
  replicates <- as.matrix(stats::weights(survey, "analysis"))
  # A replicate's mean divides by its own total weight.
  changes <- sweep(replicates, 2, colSums(replicates) / sum(weights), "/") / weights - 1
  changes[!is.finite(changes)] <- 0
  design <- new_design(
    "replicates", survey::degf(survey) + 1, count_of(ncol(changes), "replicate weight"),
    deviations = t(changes) * sqrt(survey$scale * survey$rscales)
  )
  list(weights = weights, design = function(sample) design)
}
