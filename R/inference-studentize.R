# Whether each resample is divided by its own standard deviations: docs/method.md, Skewed moments.

# An estimator is called once for each unit to find that unit's influence, on at most this many.
most_jackknifed <- 20000

# A method that draws nothing is doubted when skewness would double its rejections.
doubtful_size <- 0.1

# An estimate this skewed does the same by itself.
doubtful_skewness <- 0.27

# A standard error from blocks is noisy whatever the skewness, which studentizing allows for too.
always_studentizes <- function(sample, options) {
  if (is.na(options$studentize)) identical(sample$design$kind, "blocks") else options$studentize
}

# Whether an estimator's jackknife is wanted; NULL for "if its draws are skewed".
wants_jackknife <- function(sample, options) {
  if (sample$units > most_jackknifed) {
    FALSE
  } else if (any(
    always_studentizes(sample, options), method_of(options)$own_sd, sample$crossed,
    !is.null(sample$dates), !is.null(sample$first_stage$jackknife)
  )) {
    TRUE
  } else if (isFALSE(options$studentize)) {
    FALSE
  }
}

# What keeps a resample's own standard deviations unknown; NULL if nothing does.
why_no_own_sd <- function(sample) {
  if (is.null(sample$data)) {
    "kms_estimates() has no rows. Give the data, and an `f` that returns a row for each"
  } else if (identical(sample$design$kind, "replicates")) {
    "replicate weights do not tell them"
  } else if (!is.null(sample$sd)) {
    "the model has its own `sd`. Leave that out"
  } else if (sample$kind != "rows" && is.null(sample$jackknife)) {
    "`f` is called on every resample of so many rows. Have it return rows that depend on no others"
  } else if (isTRUE(sample$first_stage$skewed)) {
    "`first_stage` is fitted on every resample of so many rows. Use fewer, larger clusters"
  }
}

# The part of the engine's method that concerns this. NULL asks it to find out.
studentize_spec <- function(sample, options) {
  method <- method_of(options)
  obstacle <- why_no_own_sd(sample)
  if (isTRUE(options$studentize) && !is.null(obstacle) && !method$own_sd) {
    abort(
      "`studentize` is TRUE, but a resample's own standard deviations are unknown: %s.", obstacle
    )
  }
  always <- always_studentizes(sample, options)
  never <- isFALSE(options$studentize) || (method$own_sd && is.null(obstacle))
  list(
    studentize = if (never) FALSE else if (always) TRUE,
    maySwitch = "studentize" %in% method$takes && !method$own_sd && (method$switches || always)
  )
}

# `skewed` is the engine's: how often a test at 5% would reject, and the worst moment's position.
skewed_doubt <- function(problem, skewed) {
  resamples <- "studentize" %in% method_of(problem$options)$takes
  if (is.null(skewed) || (!resamples && skewed[[1]] < doubtful_size)) {
    return(NULL)
  }
  obstacle <- why_no_own_sd(problem$sample)
  correctable <- if (resamples) "skewed" else "skewed without draws"
  doubt(
    if (is.null(obstacle)) correctable else "skewed beyond remedy",
    moment = problem$labels[[skewed[[2]]]], percent = round(100 * min(skewed[[1]], 0.5)),
    obstacle = obstacle
  )
}

studentized_note <- function(result) {
  if (isTRUE(result$studentized)) {
    "Each resample is divided by its own standard deviations (studentize = TRUE)."
  }
}
