# kms_check()'s tests of the data and of the moments' structure.

# Studentised moments that agree to this share at every point tried are the same moment.
same_moment <- 1e-9

# Below this correlation, two sampling errors are taken to be opposite.
pair_correlation <- -0.95

# A factor with no more levels than this, all whole numbers, is taken to be categories on purpose.
most_categories <- 30

text_findings <- function(data) {
  is_categories <- function(name) {
    x <- if (is.data.frame(data)) data[[name]]
    is.factor(x) && nlevels(x) <= most_categories && all(grepl("^-?[0-9]+$", levels(x)))
  }
  # Labels such as 2020-01-31 or 18-24 are made of digits, but are not numbers.
  is_numbers <- function(name) {
    x <- as.character(if (is.data.frame(data)) data[[name]] else as.data.frame(data)[[name]])
    mean(grepl("[0-9]-[0-9]", x, useBytes = TRUE)) < 0.5
  }
  columns <- Filter(function(name) !is_categories(name) && is_numbers(name), text_columns(data))
  if (length(columns) > 0) {
    finding(
      "data", "note", paste(
        "%s holds numbers as text or as a factor. Text compares alphabetically (\"10\" < \"9\"),",
        "and a factor converts to its codes. If the model uses the numbers, convert them with",
        "as.numeric(as.character(x))."
      ), backticks(columns)
    )
  }
}

undefined_findings <- function(problem, probes) {
  bad <- !is.finite(probes$h)
  points <- which(rowSums(bad) > 0)
  if (length(points) > 0) {
    finding(
      "finite", "warning", paste(
        "`%s` is NaN or infinite for %s at %d of %s, such as %s. Such points count as infeasible;",
        "if that is not meant, correct it or tighten `lower` and `upper`."
      ),
      problem$undefined_in, backticks(problem$sample$labels[colSums(bad) > 0]), length(points),
      count_of(nrow(bad), "random point"), describe_theta(point_of(probes, points[[1]]))
    )
  }
}

# Rows whose covariance is proportional to that of the moments' sampling errors. NULL for estimates
# with a `vcov`. Only a general model's depend on `theta`.
moment_errors <- function(problem, model, theta) {
  sample <- problem$sample
  if (isTRUE(sample$of_estimates)) {
    moments_with_errors(model, sample, theta, likely_errors(sample, 200) / 100)
  } else if (sample$kind == "draws") {
    stats::na.omit(sample$draws)
  } else if (!is.null(sample$columns)) {
    sample$columns
  } else if (!is.null(model$moments)) {
    as.matrix(call_guarded("moments", model$moments(theta, sample$data), theta))
  }
}

# Positions of the moments that are kept and have no sampling error.
constant_moments <- function(model, data, problem) {
  errors <- moment_errors(problem, model, problem$space$middle)
  varies <- function(errors) apply(errors, 2, function(x) !isTRUE(all(x == x[[1]])))
  constant <- if (is.null(errors)) diag(data$vcov) == 0 else !varies(errors)
  if (!is.null(model$moments) && any(constant)) {
    # A column such as theta * x is constant at the middle of the space only.
    elsewhere <- scattered_points(problem$space, 1)[[1]]
    constant <- constant & !varies(moment_errors(problem, model, elsewhere))
  }
  setdiff(which(constant), problem$kinds$dropped)
}

constant_findings <- function(model, data, problem, probes) {
  labels <- problem$sample$labels
  dropped <- problem$kinds$dropped
  constant <- constant_moments(model, data, problem)
  moves <- Reduce(`|`, lapply(probes$slopes, function(x) is.na(x) | x != 0))
  # A moment may be level at every point tried, and yet differ between them.
  level <- apply(probes$h, 2, function(h) length(unique(h)) == 1)
  free <- problem$space$lower < problem$space$upper
  ignoring <- if (any(free)) setdiff(which(level), dropped)
  idle <- names(free)[free & colSums(moves) == 0]
  rbind(
    if (length(dropped) > 0) finding("constant", "note", "%s", dropped_doubt(labels[dropped])),
    if (length(constant) > 0) {
      finding(
        "constant", "note",
        "There is no sampling error in %s, which must therefore hold exactly.",
        backticks(labels[constant])
      )
    },
    if (length(ignoring) > 0) {
      finding(
        "constant", "note",
        "Theta does not enter %s, which can reject the model but cannot narrow an interval.",
        backticks(labels[ignoring])
      )
    },
    if (length(idle) > 0) {
      finding(
        "constant", "warning", paste(
          "No moment has a slope in %s at any point tried. The data then say nothing about it.",
          "Check `%s`."
        ), backticks(idle), problem$undefined_in
      )
    }
  )
}

# For each moment, the first earlier one that equals it (`sign` 1) or its negative (`sign` -1).
repeated_moments <- function(h, candidates) {
  h <- h[, candidates, drop = FALSE]
  h[!is.finite(h)] <- 0
  size <- colSums(abs(h))
  found <- lapply(seq_along(candidates), function(second) {
    alike <- which(abs(size[seq_len(second - 1)] - size[[second]]) < same_moment * size[[second]])
    for (first in alike) {
      for (sign in c(1, -1)) {
        if (sum(abs(h[, first] - sign * h[, second])) < same_moment * size[[second]]) {
          return(data.frame(first = candidates[[first]], second = candidates[[second]], sign))
        }
      }
    }
  })
  do.call(rbind, found)
}

duplicate_findings <- function(problem, probes) {
  labels <- problem$sample$labels
  kinds <- problem$kinds
  twins <- repeated_moments(probes$h, setdiff(seq_along(labels), kinds$dropped))
  if (is.null(twins)) {
    return(NULL)
  }
  named <- sprintf("`%s` and `%s`", labels[twins$first], labels[twins$second])
  equality <- twins$first %in% kinds$equalities | twins$second %in% kinds$equalities
  declared <- twins$first %in% kinds$pairs & twins$second %in% kinds$pairs
  split <- twins$sign < 0 & !equality
  about <- function(rows, severity, format) {
    if (any(rows)) finding("duplicates", severity, format, enumerate(named[rows], 4))
  }
  rbind(
    about(split & !declared, "warning", paste(
      "An equality is written as two opposite inequalities: %s. Moment selection may then drop one",
      "side. Keep one of the two, and list it in `equalities`."
    )),
    about(equality, "warning", paste(
      "An equality is given twice: %s. kms adds the opposite row itself, and a repeat changes the",
      "default `rho` and the profiling statistic. Remove one of the two."
    )),
    about(!split & !equality, "note", "The same inequality is given twice: %s. One is enough.")
  )
}

error_correlations <- function(model, data, problem, theta, moments) {
  errors <- moment_errors(problem, model, theta)
  covariance <- if (is.null(errors)) {
    data$vcov[moments, moments]
  } else {
    stats::cov(errors[, moments])
  }
  covariance / sqrt(outer(diag(covariance), diag(covariance)))
}

# Declaring a pair changes the result only where both of its moments are selected.
pair_findings <- function(model, data, problem, fit) {
  ends <- which(!is.na(fit$endpoints$value))
  kinds <- problem$kinds
  h <- fit$h[ends, , drop = FALSE]
  selected <- h >= -fit$kappa
  open <- setdiff(which(colSums(selected) > 0), c(kinds$equalities, kinds$dropped, kinds$pairs))
  if (length(open) < 2) {
    return(NULL)
  }
  # Bounds on one quantity also move against each other, or the two would not enclose it.
  slopes <- read_moments(problem, fit$theta[ends[[1]], , drop = FALSE])$slopes[[1]]
  slopes <- slopes[open, , drop = FALSE] %*% diag(fit$box$upper - fit$box$lower, length(fit$lower))
  correlation <- error_correlations(model, data, problem, end_theta(fit, ends[[1]]), open)
  split_equality <- outer(h[1, open], h[1, open], function(a, b) abs(a + b) <= same_moment * abs(a))
  likely <- correlation < pair_correlation & crossprod(selected[, open, drop = FALSE]) > 0 &
    tcrossprod(slopes) < 0 & !split_equality & upper.tri(correlation)
  at <- which(likely, arr.ind = TRUE)
  pairs <- disjoint_pairs(matrix(open[at[order(correlation[at]), ]], ncol = 2))
  if (nrow(pairs) > 0) {
    labels <- problem$sample$labels
    every <- rbind(kinds$pairs, pairs)
    finding(
      "pairs", "warning", paste(
        "These look like two bounds on one quantity, close together: %s. Calibration can then be",
        "unreliable unless they are declared. If so, give kms_model()\n  pairs = rbind(%s)"
      ),
      enumerate(sprintf("`%s` and `%s`", labels[pairs[, 1]], labels[pairs[, 2]]), 4),
      toString(sprintf("c(%d, %d)", every[, 1], every[, 2]))
    )
  }
}

# Keeps each row whose moments are in no earlier row that was kept.
disjoint_pairs <- function(pairs) {
  kept <- pairs[0, , drop = FALSE]
  for (i in seq_len(nrow(pairs))) {
    if (!any(pairs[i, ] %in% kept)) {
      kept <- rbind(kept, pairs[i, ])
    }
  }
  kept[order(kept[, 1]), , drop = FALSE]
}
