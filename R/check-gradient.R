# The points at which kms_check() reads the moments, and its test of the user's gradient.

probe_count <- 12

# A gradient entry is wrong when it is off by this share; the differences are good to about 1e-6.
gradient_tolerance <- 1e-3

# The error allowed in a moment's value, relative to its terms: a few thousand roundings.
difference_noise <- 6e-13

probe_points <- function(space) {
  do.call(rbind, scattered_points(space, probe_count))
}

# Points among the ends. The ends themselves are avoided, since a search tends to stop on a kink.
nearby_points <- function(fit, scattered) {
  ends <- fit$theta[!is.na(fit$theta[, 1]), , drop = FALSE]
  weights <- matrix(stats::rexp(probe_count * nrow(ends))^3, probe_count)
  points <- 0.999 * (weights / rowSums(weights)) %*% ends + 0.001 * scattered$theta
  t(pmin(pmax(t(points), fit$lower), fit$upper))
}

# The studentised moments `h` (a row for each point) and their `slopes` (a matrix for each point).
read_moments <- function(problem, theta) {
  result <- solve_problem(problem, "moments", theta)
  count <- ncol(result$h)
  slopes <- lapply(seq_len(nrow(theta)), function(i) {
    result$slopes[(i - 1) * count + seq_len(count), , drop = FALSE]
  })
  list(
    theta = theta, h = result$h, slopes = slopes, steps = result$steps,
    smoothing = read_steps(result, problem)
  )
}

join_readings <- function(a, b) {
  list(theta = rbind(a$theta, b$theta), h = rbind(a$h, b$h), slopes = c(a$slopes, b$slopes))
}

point_of <- function(readings, i) {
  stats::setNames(readings$theta[i, ], colnames(readings$theta))
}

has_gradient <- function(problem) {
  "grad" %in% names(problem$job$closures)
}

without_gradient <- function(problem) {
  problem$job$closures <- problem$job$closures[names(problem$job$closures) != "grad"]
  problem
}

gradient_findings <- function(model, problem, differenced) {
  given <- read_moments(problem, differenced$theta)
  if (!is.null(given$smoothing)) {
    return(unused_gradient_finding(given$smoothing))
  }
  wrong <- do.call(rbind, lapply(seq_along(given$slopes), function(i) {
    wrong_entries(problem, given, differenced, i)
  }))
  if (is.null(wrong)) {
    return(NULL)
  }
  wrong <- wrong[order(-wrong$excess), ]
  wrong <- wrong[!duplicated(wrong[c("j", "k")]), ]
  worst <- wrong[1, ]
  theta <- point_of(differenced, worst$point)
  entries <- sprintf("[%d, %d]", wrong$j, wrong$k)
  finding(
    "gradient", "error", paste(
      "`grad` disagrees with finite differences at %s. The worst is %s, the slope of `%s` in `%s`:",
      "at %s %s. The search and the critical value both rely on it; correct `grad`, or leave it",
      "out.%s"
    ),
    enumerate(entries[order(wrong$j, wrong$k)], 10), entries[[1]], problem$sample$labels[[worst$j]],
    names(theta)[[worst$k]], describe_theta(theta), describe_entry(model, problem, theta, worst),
    if (is.null(model$moments)) "" else " It must be the Jacobian of mean / standard deviation."
  )
}

# The entries that disagree at one point, in the engine's studentised units.
wrong_entries <- function(problem, given, differenced, i) {
  h <- differenced$h[i, ]
  expected <- differenced$slopes[[i]]
  # The engine scales a moment without sampling error by its slope, so the two runs may differ.
  rescale <- h / given$h[i, ]
  found <- given$slopes[[i]] * ifelse(is.finite(rescale) & rescale > 0, rescale, 1)
  theta <- abs(differenced$theta[i, ])
  terms <- 1 + abs(h) / sqrt(problem$sample$units) + c(abs(expected) %*% theta)
  noise <- difference_noise * outer(terms, differenced$steps[i, ], "/")
  excess <- abs(found - expected) / (gradient_tolerance * abs(expected) + noise)
  excess[!is.finite(found) & is.finite(noise)] <- Inf
  at <- which(excess > 1, arr.ind = TRUE)
  if (nrow(at) > 0) {
    largest <- apply(abs(found), 1, finite_maximum)
    data.frame(
      point = i, j = at[, 1], k = at[, 2], excess = excess[at], expected = expected[at],
      largest = largest[at[, 1]]
    )
  }
}

finite_maximum <- function(x) {
  max(0, x[is.finite(x)])
}

# Words an entry in the units of the user's `grad`, which the largest entry of its row reveals.
describe_entry <- function(model, problem, theta, entry) {
  arguments <- c(list(theta), if (!is.null(model$moments)) list(problem$sample$data))
  value <- call_guarded("grad", do.call(model$grad, arguments), theta)
  row <- matrix(as.matrix(value), ncol = length(theta))[entry$j, ]
  expected <- entry$expected * finite_maximum(abs(row)) / entry$largest
  sprintf(
    "it is %.5g, but differences give %s", as.double(row[[entry$k]]),
    if (is.finite(expected)) sprintf("%.5g", expected) else "another value"
  )
}
