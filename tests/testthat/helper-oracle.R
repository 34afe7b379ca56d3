# The method's definitions in plain R, sharing nothing with the engine: every resample is really
# drawn, and every linear program is solved from scratch by GLPK.

draw_resamples <- function(n, B = 99, seed = 1) {
  withr::with_seed(seed, matrix(sample.int(n, n * B, replace = TRUE), n))
}

oracle_matrix <- function(model, data, theta) {
  names(theta) <- names(model$lower)
  if (is.null(model$moments)) {
    sweep(as.matrix(model$f(data)), 2, model$g(theta), "+")
  } else {
    as.matrix(model$moments(theta, data))
  }
}

# The standard error of each column's mean.
oracle_se <- function(model, data, x, cluster) {
  if (!is.null(model$sd)) {
    return(model$sd(data) / sqrt(nrow(x)))
  }
  sqrt(colSums(rowsum(scale(x, scale = FALSE), cluster)^2)) / nrow(x)
}

# The studentised moments.
oracle_h <- function(model, data, theta, cluster = seq_len(nrow(data))) {
  x <- oracle_matrix(model, data, theta)
  unname(colMeans(x) / oracle_se(model, data, x, cluster))
}

# The studentised bootstrap errors, with a column for each resample of the clusters.
oracle_draws <- function(model, data, theta, resamples, cluster = seq_len(nrow(data)),
                         studentize = FALSE) {
  x <- oracle_matrix(model, data, theta)
  members <- split(seq_len(nrow(x)), factor(cluster, unique(cluster)))
  means <- apply(resamples, 2, function(picks) colMeans(x[unlist(members[picks]), , drop = FALSE]))
  se <- oracle_se(model, data, x, cluster)
  if (studentize) {
    se <- pmax(se / 4, apply(resamples, 2, function(picks) {
      copies <- rep(seq_along(picks), lengths(members[picks]))
      oracle_se(model, data, x[unlist(members[picks]), , drop = FALSE], copies)
    }))
  }
  (matrix(means, ncol(x)) - colMeans(x)) / se
}

oracle_jacobian <- function(fun, theta, step = 1e-5) {
  columns <- lapply(seq_along(theta), function(k) {
    (fun(replace(theta, k, theta[[k]] + step)) - fun(replace(theta, k, theta[[k]] - step))) / step
  })
  do.call(cbind, columns) / 2
}

oracle_rho <- function(count, d) {
  stats::qnorm((1 + (1 - 0.01 / max(1, choose(count, d)))^(1 / d)) / 2)
}

# The restrictions on lambda, as `rows` %*% lambda <= `limits`.
oracle_region <- function(model, theta, p, side, rho, boundary, root) {
  box <- rbind(diag(length(theta)), -diag(length(theta)))
  along <- switch(side, two.sided = rbind(p, -p), lower = rbind(p), upper = rbind(-p))
  faces <- if (boundary) rbind(box, model$A)
  room <- if (boundary) c(model$upper, -model$lower, model$b) - c(faces %*% theta)
  list(
    rows = rbind(box, along, faces),
    limits = c(rep_len(rho, nrow(box)), numeric(nrow(along)), root * pmax(room, 0))
  )
}

# The least, over the region, of the largest element of offset + slopes %*% lambda.
oracle_minimax <- function(offset, slopes, region) {
  size <- ncol(slopes) + 1
  rows <- rbind(cbind(-1, slopes), cbind(0, region$rows))
  solution <- Rglpk::Rglpk_solve_LP(
    obj = as.numeric(seq_len(size) == 1), mat = rows, dir = rep("<=", nrow(rows)),
    rhs = c(-offset, region$limits),
    bounds = list(lower = list(ind = seq_len(size), val = rep(-Inf, size)))
  )
  stopifnot(solution$status == 0)
  solution$optimum
}

oracle_shifts <- function(xi, gms) {
  if (is.function(gms)) {
    return(vapply(xi, gms, 0))
  }
  switch(gms, hard = ifelse(xi < -1, -Inf, 0), linear = pmin(xi, 0))
}

# The critical value for direction `p`. The model must pick its moments by position.
oracle_critical_value <- function(model, data, theta, p, resamples, level = 0.95, method = "kms",
                                  side = "two.sided", gms = "hard", kappa = NULL, rho = NULL,
                                  boundary = TRUE, cluster = seq_len(nrow(data)), dropped = NULL,
                                  studentize = FALSE) {
  testthat::skip_if_not_installed("Rglpk")
  n <- length(unique(cluster))
  h <- oracle_h(model, data, theta, cluster)
  slopes <- oracle_jacobian(function(x) oracle_h(model, data, x, cluster), theta) / sqrt(n)
  draws <- oracle_draws(model, data, theta, resamples, cluster, studentize)
  xi <- replace(h, c(model$equalities, dropped), 0) / c(kappa, sqrt(log(n)))[[1]]
  shifts <- replace(oracle_shifts(xi, gms), dropped, -Inf)
  # Row i of the programs is moment source[i] times sign[i].
  source <- c(seq_along(h), model$equalities)
  sign <- rep(c(1, -1), c(length(h), length(model$equalities)))
  shifts <- shifts[source]
  close <- shifts[model$pairs[, 1]] == 0 & shifts[model$pairs[, 2]] == 0
  source[model$pairs[close, 2]] <- model$pairs[close, 1]
  sign[model$pairs[close, 2]] <- -1
  used <- shifts > -Inf
  if (!any(used)) {
    return(0)
  }
  rho <- if (method == "as") 0 else if (is.null(rho)) oracle_rho(length(h), length(theta)) else rho
  values <- apply(
    (sign * draws[source, , drop = FALSE] + shifts)[used, , drop = FALSE], 2, oracle_minimax,
    slopes = (sign * slopes[source, , drop = FALSE])[used, , drop = FALSE],
    region = oracle_region(model, theta, p, side, rho, boundary, sqrt(n))
  )
  max(0, sort(values)[[ceiling(round(level * length(values), 6))]])
}

# Expects the package's critical value at a case's `theta` to be the oracle's, and returns it.
expect_oracle <- function(case, p, ..., dropped = NULL, units = nrow(case$data),
                          studentize = FALSE) {
  resamples <- draw_resamples(units, 59)
  expected <- oracle_critical_value(
    case$model, case$data, case$theta, p, resamples, ..., dropped = dropped, studentize = studentize
  )
  actual <- as_published(kms_critical_value)(
    case$model, case$data, case$theta, direction = p, resamples = resamples,
    studentize = studentize, ...
  )
  testthat::expect_equal(actual, expected, tolerance = 1e-6)
  invisible(actual)
}

# One of the package's calls with the paper's tuning, which the oracles have.
as_published <- function(fun) {
  function(..., rho = "paper", kappa = "paper", studentize = "if skewed") {
    fun(..., rho = rho, kappa = kappa, studentize = studentize)
  }
}
