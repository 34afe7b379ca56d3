# Words for the engine's Studentizing, which decides whether each resample is divided by its own
# standard deviations.

# An estimate this skewed doubles a test's rejections.
doubtful_skewness <- 0.27

check_studentize <- function(studentize) {
  if (!identical(studentize, "if skewed") && !(is.logical(studentize) && length(studentize) == 1)) {
    abort("`studentize` must be TRUE, FALSE, NA or \"if skewed\", not %s.", describe(studentize))
  }
  as.vector(studentize)
}

studentize_rule <- function(options) {
  rule <- options$studentize
  if (is.character(rule)) rule else if (is.na(rule)) "auto" else if (rule) "always" else "never"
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

refuse_studentizing <- function(sample, options) {
  obstacle <- why_no_own_sd(sample)
  if (isTRUE(options$studentize) && !is.null(obstacle) && options$method != "spur") {
    abort(
      "`studentize` is TRUE, but a resample's own standard deviations are unknown: %s.", obstacle
    )
  }
}

# `found` has the engine's evidence: how often a test at 5% would reject, and the worst moment.
skewed_doubt <- function(problem, found) {
  obstacle <- why_no_own_sd(problem$sample)
  doubt(
    "skewed", moment = problem$labels[[found$moment]], percent = round(100 * min(found$size, 0.5)),
    remedy = if (is.null(obstacle)) {
      "Use method = \"kms\" or \"as\", which correct for it"
    } else {
      paste("`studentize` cannot correct for it, since", obstacle)
    }
  )
}

studentized_note <- function(result) {
  if (isTRUE(result$studentized)) {
    "The draws are studentized, to allow for the noise in the standard deviations."
  }
}
