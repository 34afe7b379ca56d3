# Small random models whose identified set is known, each written in every form that kms accepts.
#
# An outcome has J means, `slopes %*% link(theta)`, and each is known to within `half`. A row shows
# either all J outcomes, or the one of its own cell. The d distinct rows of `slopes` may each occur
# several times, so that many moments bind at once.

designs <- new.env()
sys.source(system.file("bench", "generated-designs.R", package = "kms"), designs)

generated_methods <- c("kms", "as", "bcs", "cox_shi", "arp", "cck", "cck_boot", "spur")
generated_draws <- 401

# Each has mean 0 and variance 1.
error_shapes <- list(
  normal = stats::rnorm,
  `heavy tails` = function(n) stats::rt(n, 8) * sqrt(6 / 8),
  binary = function(n) (stats::rbinom(n, 1, 0.3) - 0.3) / sqrt(0.21),
  exponential = function(n) stats::rexp(n) - 1,
  lognormal = function(n) (stats::rlnorm(n) - exp(0.5)) / sqrt(exp(2) - exp(1))
)

one_of <- function(x) x[[sample.int(length(x), 1)]]

# The case's number sets its method and design, so that any 80 in a row have every pair of them.
generated_case <- function(number) {
  set.seed(number)
  d <- one_of(1:3)
  case <- list(
    number = number, d = d, method = generated_methods[[number %% 8 + 1]],
    design = names(designs$generated_designs)[[number %/% 8 %% 10 + 1]],
    n = one_of(c(300, 600, 1200)),
    errors = one_of(names(error_shapes)), in_cells = stats::runif(1) < 0.5,
    curved = stats::runif(1) < 0.25, half = one_of(c(0, 0.05, 0.5, 2)),
    unit = 10^sample(-3:3, d, TRUE), outcome_unit = 10^one_of(-3:3), parm = one_of(seq_len(d))
  )
  distinct <- diag(d) + matrix(stats::runif(d^2, -0.35, 0.35), d)
  case$slopes <- distinct[c(seq_len(d), sample.int(d, one_of(0:2), TRUE)), , drop = FALSE]
  centre <- stats::runif(d, -2, 2)
  reach <- case$half * rowSums(abs(solve(distinct)))
  unlink <- if (case$curved) asinh else identity
  case$ends <- unlink(centre[[case$parm]] + c(-1, 1) * reach[[case$parm]]) * case$unit[[case$parm]]
  room <- function() (reach + 3) * 10^stats::runif(d, 0, 2)
  case$lower <- stats::setNames(unlink(centre - room()) * case$unit, letters[seq_len(d)])
  case$upper <- unlink(centre + room()) * case$unit
  case[c("centre", "means", "kink")] <- list(centre, drop(case$slopes %*% centre), 0)
  case$sampled <- designs$generated_designs[[case$design]](case$n, error_shapes[[case$errors]])
  case$data <- generated_data(case)
  case
}

# The same case with means that are known less well, the farther any other parameter is from its
# true value. That maximum gives the set a peak for each of them, and its ends are no longer known.
with_kink <- function(case) {
  utils::modifyList(case, list(half = max(case$half, 0.05), kink = 0.3, ends = NULL))
}

generated_data <- function(case) {
  n <- case$n
  count <- length(case$means)
  own <- matrix(error_shapes[[case$errors]](n * count), n)
  common <- stats::runif(1, 0, 0.7)
  errors <- one_of(c(-1, 1)) * (common * case$sampled$shock + sqrt(1 - common^2) * own)
  shows <- if (case$in_cells) diag(count) else matrix(1, count, count)
  data <- case$sampled$columns
  data$seen <- shows[sample.int(count, n, TRUE), , drop = FALSE]
  if (case$design == "counts") {
    # Rounding at random keeps the means.
    errors <- floor(errors + stats::runif(errors)) * data$seen
    key <- apply(cbind(errors, data$seen), 1, paste, collapse = " ")
    data$w <- tabulate(match(key, key), n)
  }
  data$y <- (errors + rep(case$means, each = n)) * case$outcome_unit
  data$z <- stats::rnorm(n, 5) * case$outcome_unit
  data[data$w > 0, ]
}

weighted_means <- function(x, data) drop(data$w %*% x) / sum(data$w)

cell_means <- function(data) drop(data$w %*% (data$y * data$seen) / data$w %*% data$seen)

# Rows whose cross-product is the covariance of cell_means().
cell_factors <- function(case) {
  data <- case$data
  parts <- data$w * data$seen * sweep(data$y, 2, cell_means(data))
  influence <- sweep(parts, 2, colSums(data$w * data$seen), "/")
  if (case$design == "counts") influence / sqrt(data$w) else case$sampled$factors(influence)
}

# A covariance cannot tell of skewness, so skewed estimates come with draws.
generated_estimates <- function(case, transform) {
  factors <- transform(cell_factors(case))
  estimate <- transform(cell_means(case$data))
  if (case$errors %in% c("normal", "heavy tails")) {
    return(kms_estimates(estimate, case$sampled$units, vcov = crossprod(factors)))
  }
  copies <- switch(case$design, counts = case$data$w, blocks = 1 / 8, 1) + numeric(nrow(factors))
  times <- stats::rmultinom(generated_draws, round(sum(copies)), copies)
  draws <- t(estimate + crossprod(factors, (times - copies) / sqrt(copies)))
  kms_estimates(estimate, case$sampled$units, draws = draws)
}

# A list of forms, each a list of arguments for kms_ci(), kms_test() or kms_region().
generated_forms <- function(case) {
  data <- case$data
  link <- if (case$curved) sinh else identity
  exact <- case$half == 0
  half <- function(theta) {
    others <- (link(theta / case$unit) - case$centre)[-case$parm]
    (case$half + case$kink * max(0, abs(others))) * case$outcome_unit
  }
  fitted <- function(theta) drop(case$slopes %*% link(theta / case$unit)) * case$outcome_unit
  # Equalities when the means are known exactly, and otherwise an inequality for either side.
  sided <- function(x) if (exact) x else if (is.matrix(x)) cbind(x, -x) else c(x, -x)
  g <- function(theta) sided(-fitted(theta)) - half(theta)
  model <- function(..., columns = nrow(case$slopes)) {
    equalities <- if (exact) seq_len(columns)
    list(model = kms_model(..., lower = case$lower, upper = case$upper, equalities = equalities))
  }
  over_shares <- function(data, shares) data$y * data$seen / rep(shares, each = nrow(data))
  rows <- designs$sampled_rows(case, data)
  list(
    moments = c(rows, model(moments = function(theta, data) {
      (sided(data$y - rep(fitted(theta), each = nrow(data))) - half(theta)) * c(data$seen)
    })),
    rows = c(
      rows, model(function(data) sided(over_shares(data, weighted_means(data$seen, data))), g)
    ),
    means = c(rows, model(function(data) sided(cell_means(data)), g)),
    `first stage` = c(rows, model(
      function(data, first) sided(over_shares(data, first[-1]) - data$z + first[[1]]), g,
      first_stage = function(data) weighted_means(cbind(data$z, data$seen), data)
    )),
    instruments = c(long_rows(case), model(
      moments = function(theta, data) {
        sided(cbind(data$y - fitted(theta)[data$cell])) - half(theta)
      },
      instruments = ~cell, columns = 1
    )),
    estimates = c(list(data = generated_estimates(case, sided)), model(g = g)),
    # A positive factor changes no test, but makes theta multiply the estimates.
    `moments of estimates` = c(list(data = generated_estimates(case, identity)), model(
      moments = function(theta, data) (sided(data) + g(theta)) * (2 + atan(sum(theta / case$unit)))
    ))
  )
}

# The data with a row for each outcome that is shown. Those of one row are then a cluster.
long_rows <- function(case) {
  data <- case$data
  if (case$design == "counts" && !case$in_cells) {
    data <- data[rep(seq_len(nrow(data)), data$w), ]
    data[c("id", "w")] <- list(seq_len(nrow(data)), 1)
  }
  shown <- which(data$seen == 1, arr.ind = TRUE)
  shown <- shown[order(shown[, 1]), , drop = FALSE]
  long <- data[shown[, 1], names(case$sampled$columns)]
  long[c("y", "cell")] <- list(data$y[shown], factor(shown[, 2]))
  nested <- case$in_cells || !is.null(long$first)
  do.call(designs$sampled_rows, c(list(case, long), if (!nested) list(cluster = ~id)))
}

# How far an end moves when every moment that sets it moves by a standard error.
generated_scale <- function(case) {
  first <- seq_len(case$d)
  errors <- sqrt(colSums(cell_factors(case)^2))[first] / case$outcome_unit
  unit <- case$unit[[case$parm]]
  steepness <- if (case$curved) cosh(case$ends / unit) else c(1, 1)
  sum(abs(solve(case$slopes[first, , drop = FALSE])[case$parm, ]) * errors) * unit / steepness
}
