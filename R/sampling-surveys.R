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

# The survey's first stage, which with replacement describes all of it.
strata_sampling <- function(survey) {
  population <- survey$fpc$popsize
  strata <- as.character(survey$strata[[1]])
  refuse_other_designs(survey, population, strata)
  sampled <- survey$fpc$sampsize[, 1]
  population <- if (is.null(population)) rep(Inf, length(strata)) else population[, 1]
  lone <- sampled == 1 & population > 1
  rule <- getOption("survey.lonely.psu", "fail")
  if (any(lone) && rule %in% c("adjust", "average")) {
    return(replicate_sampling(survey::as.svrepdesign(survey, type = "JKn")))
  }
  if (rule %in% c("certainty", "remove")) {
    population[lone] <- 1
  }
  units <- paste(number_labels(strata), number_labels(survey$cluster[[1]]))
  list(
    cluster = if (anyDuplicated(units)) units, weights = 1 / unname(survey$prob),
    design = function(sample) strata_design(sample, strata, sampled, population)
  )
}

refuse_other_designs <- function(survey, population, strata) {
  refuse <- function(obstacle, remedy) {
    abort(
      "The survey design in `data` %s, which its clusters and strata alone do not describe. %s",
      obstacle, remedy
    )
  }
  with_replacement <- paste(
    "State it with `probs` or `weights`, and with no `fpc` or `pps`. That treats the sample as",
    "drawn with replacement, which errs on the wide side."
  )
  if (!isFALSE(c(survey$pps, FALSE)[[1]])) {
    refuse("has unequal probabilities without replacement", with_replacement)
  }
  first <- if (!is.null(population)) population[, 1]
  if (!isTRUE(all.equal(first, first[match(strata, strata)], check.attributes = FALSE))) {
    refuse("has an `fpc` that varies within a stratum", with_replacement)
  }
  later_stages <- NCOL(population) > 1 && any(is.finite(first))
  replicates <- sprintf(
    "Give it replicate weights with survey::as.svrepdesign(design%s)%s.",
    if (later_stages) ", type = \"mrbbootstrap\", replicates = 1000" else "",
    if (is.null(survey$postStrata)) "" else ", before any calibration"
  )
  if (later_stages) refuse("has a finite-population correction at several stages", replicates)
  if (!is.null(survey$postStrata)) refuse("is calibrated or post-stratified", replicates)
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
