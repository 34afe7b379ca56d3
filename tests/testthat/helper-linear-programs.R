# Random linear models, and what GLPK makes of them.

# The arguments of kms_model(), with a `direction` and estimates near those of a point of the space.
random_program <- function(seed, sizes = c(3, 12, 60, 250), draws = 40) {
  withr::local_seed(seed)
  d <- sample(sizes, 1)
  coefficients <- function(rows) {
    x <- switch(sample(4, 1),
      stats::rnorm(rows * d),
      stats::rbinom(rows * d, 1, 0.3),
      stats::runif(rows * d),
      stats::plogis(outer(stats::runif(rows, -2, 2), seq(-2, 2, length.out = d)))
    )
    matrix(as.double(x), rows, d)
  }
  bounds <- rbind(c(0, Inf), c(0, 1), c(-Inf, 2), c(-Inf, Inf), c(0.5, 0.5))
  mixes <- list(c(1, 0, 0, 0, 0), c(0, 1, 0, 0, 0), c(9, 30, 2, 1, 1))
  kinds <- sample(5, d, TRUE, mixes[[sample(3, 1)]])
  theta <- ifelse(kinds == 5, 0.5, stats::runif(d) * stats::rbinom(d, 1, 0.5))
  count <- sample(2:7, 1)
  g <- coefficients(count)
  known <- coefficients(3)[c(1, 2, 1), ]
  known[2, ] <- 1
  shapes <- coefficients(4)
  errors <- matrix(stats::rnorm((draws + 1) * count), draws + 1) + stats::rnorm(draws + 1)
  errors <- errors * sqrt(d) * sample(c(0.003, 0.03, 0.3), 1)
  estimate <- errors[1, ] - c(g %*% theta)
  model <- list(
    g = g, lower = bounds[kinds, 1], upper = bounds[kinds, 2],
    equalities = stats::runif(count) < sample(c(0, 0.5, 1, 1), 1)
  )
  list(
    model = c(
      model, if (stats::runif(1) < 0.7) list(A_eq = known, b_eq = c(known %*% theta)),
      if (stats::runif(1) < 0.5) list(A = shapes, b = c(shapes %*% theta) + c(0, 0, 0.1, 1))
    ),
    direction = c(coefficients(1)) + (seq_len(d) == 1), theta = theta, estimate = estimate,
    draws = errors[-1, ] + rep(estimate, each = draws)
  )
}

call_program <- function(fun, program, ...) {
  data <- kms_estimates(program$estimate, 1000, draws = program$draws)
  withCallingHandlers(
    fun(do.call(kms_model, program$model), data, direction = program$direction, ...),
    kms_warning = function(w) invokeRestart("muffleWarning")
  )
}

# The same program with each parameter, moment and known row in units of its own.
in_other_units <- function(program, seed) {
  withr::local_seed(seed)
  units <- function(count) 10^stats::runif(count, -7, 7)
  parameters <- units(length(program$theta))
  rescaled <- function(x, rows) rows * x / rep(parameters, each = nrow(x))
  model <- program$model
  moments <- units(nrow(model$g))
  model$g <- rescaled(model$g, moments)
  model[c("lower", "upper")] <- lapply(model[c("lower", "upper")], `*`, parameters)
  for (pair in list(c("A", "b"), c("A_eq", "b_eq"))) {
    if (pair[[1]] %in% names(model)) {
      rows <- units(nrow(model[[pair[[1]]]]))
      model[pair] <- list(rescaled(model[[pair[[1]]]], rows), rows * model[[pair[[2]]]])
    }
  }
  list(
    model = model, direction = program$direction / parameters, theta = program$theta * parameters,
    estimate = program$estimate * moments, draws = t(t(program$draws) * moments)
  )
}

# Minimises cost . (theta, s) over the space, where no `offsets` + `slopes` theta is violated by
# more than s, s is at most `most`, and the quantity has `value` if that is given.
glpk_least <- function(program, cost, slopes, offsets, most = Inf, value = NULL) {
  model <- program$model
  both <- model$equalities
  below <- rbind(
    cbind(rbind(slopes, -slopes[both, ]), -1), if (!is.null(model[["A"]])) cbind(model$A, 0)
  )
  equal <- rbind(model$A_eq, if (!is.null(value)) program$direction)
  columns <- seq_along(cost)
  found <- Rglpk::Rglpk_solve_LP(
    cost, rbind(below, if (!is.null(equal)) cbind(equal, 0)),
    rep(c("<=", "=="), c(nrow(below), NROW(equal))),
    c(-offsets, offsets[both], model[["b"]], model$b_eq, value),
    list(
      lower = list(ind = columns, val = c(model$lower, 0)),
      upper = list(ind = columns, val = c(model$upper, most))
    ),
    control = list(canonicalize_status = FALSE, tm_limit = 5000)
  )
  switch(as.character(found$status), "5" = found$optimum, "6" = -Inf, "4" = Inf, NA)
}

glpk_distance <- function(program, slopes, offsets, value = NULL) {
  glpk_least(program, c(0 * program$direction, 1), slopes, offsets, value = value)
}

standard_errors <- function(program) {
  sqrt(colMeans(scale(program$draws, scale = FALSE)^2))
}

# The bounds when each moment may be violated by `room` standard errors more than it must be.
glpk_bounds <- function(program, room = 0) {
  slopes <- program$model$g / standard_errors(program)
  offsets <- program$estimate / standard_errors(program)
  most <- max(0, glpk_distance(program, slopes, offsets)) + room
  vapply(c(1, -1), function(sign) {
    sign * glpk_least(program, c(sign * program$direction, 0), slopes, offsets, most)
  }, 0)
}

# The test of docs/linear.md, given its restricted estimate `theta`.
glpk_test <- function(program, value, theta) {
  errors <- t(program$draws) - program$estimate
  both <- program$model$equalities
  weights <- diag(1 / standard_errors(program))
  shrinkage <- min(1, 10 * sum(both) * (1 / 1000 + 1 / ncol(errors)))
  if (sum(both) > 1) {
    correlations <- stats::cov2cor(tcrossprod(errors[both, ]))
    parts <- eigen((1 - shrinkage) * correlations + shrinkage * diag(sum(both)))
    weights[both, ] <- parts$vectors %*% (t(parts$vectors) / sqrt(parts$values)) %*% weights[both, ]
  }
  slopes <- weights %*% program$model$g
  offsets <- c(weights %*% program$estimate)
  draws <- weights %*% errors
  typical <- stats::quantile(apply(abs(draws), 2, max), 1 - 1 / sqrt(log(log(1000))), type = 1)
  lambda <- min(if (all(both)) 1 else 1 / log(1000), 1 / typical)
  left <- offsets + c(slopes %*% theta)
  centre <- offsets - ifelse(both, left, pmax(left, 0))
  list(
    statistic = glpk_distance(program, slopes, offsets, value),
    attained = max(0, ifelse(both, abs(left), left)),
    draws = lambda * apply(centre + draws / lambda, 2, function(offsets) {
      glpk_distance(program, slopes, offsets, value)
    })
  )
}
