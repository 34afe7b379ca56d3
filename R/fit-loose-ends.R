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
  unlist(lapply(intersect(c("swamped", "collinear"), loose$cause), function(cause) {
    ends <- loose[loose$cause == cause, ]
    places <- sprintf("%s for the %s end of `%s`", number_text(ends$value, 4), ends$side, ends$term)
    blamed <- unique(c(rbind(ends$first, ends$second)))
    moments_doubt(cause, blamed, ends = end_names(ends), values = enumerate(places, 4))
  }))
}
