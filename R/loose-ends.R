# Ends that lie far out for want of power: docs/method.md, Ends that say little.

# The engine's table of them, with the moments that are most to `blame`.
read_loose_ends <- function(result, endpoints, labels) {
  x <- rbind(matrix(0, 0, 5), result$loose)
  data.frame(
    term = endpoints$term[x[, 1]], side = endpoints$side[x[, 1]],
    cause = c("swamped", "collinear")[x[, 2]], value = x[, 3],
    first = labels[x[, 4]], second = labels[x[, 5]]
  )
}

loose_doubts <- function(loose) {
  about <- function(cause, format) {
    ends <- loose[loose$cause == cause, ]
    places <- sprintf("%s for the %s end of `%s`", number_text(ends$value, 4), ends$side, ends$term)
    if (nrow(ends) > 0) {
      blamed <- unique(c(rbind(ends$first, ends$second)))
      sprintf(format, end_names(ends), backticks(blamed), enumerate(places, 4))
    }
  }
  c(
    kms_swamped = about("swamped", paste(
      "At %s, a few rows swamp %s. Its t-statistic is then small however badly the model fits,",
      "so absurd values pass, and a wider space will not help. Without such points the result is",
      "%s. To exclude them, narrow `lower` and `upper` to values that you can defend, or make each",
      "row's moments bounded, as by dividing a residual by its fitted size."
    )),
    kms_collinear = about("collinear", paste(
      "The moments that set %s are nearly collinear, most of all %s. A combination of them is far",
      "more precise than any one, which this method cannot use, and a wider space will not help.",
      "A test of that combination would give about %s. Use method = \"cox_shi\", or instruments",
      "that are centred and orthogonal."
    ))
  )
}
