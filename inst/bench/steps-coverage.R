# Coverage of calibrated projection where the moments are steps, at both ends of the identified set,
# with the default bandwidths and with half and twice those.
#
#   Rscript steps-coverage.R [REPLICATIONS]
#
# An interval covers an end if some theta passes whose first parameter is at or beyond it. So each
# replication first tests a few such points, and searches only if none passes. The first
# replications are searched in any case, to check that the search reaches what those tests found.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

replications <- as.integer(c(commandArgs(trailingOnly = TRUE), 300)[[1]])
always_searched <- 10
n <- 500
draws <- 501
factors <- c(0.5, 1, 2)

# Two firms with a common constant, and a rival effect each. `below` holds the distribution function
# of each firm's shock. The result is the chance of no entrant and of two, and the bounds on that of
# firm 1 alone.
game_chances <- function(theta, below) {
  first <- diff(c(0, below[[1]](-theta[[3]] - c(0, theta[[1]])), 1))
  second <- diff(c(0, below[[2]](-theta[[3]] - c(0, theta[[2]])), 1))
  least <- first[[3]] * (1 - second[[3]]) + first[[2]] * second[[1]]
  c(first[[1]] * second[[1]], first[[3]] * second[[3]], least, least + first[[2]] * second[[2]])
}

game_design <- function() {
  exact <- list(pnorm, pnorm)
  truth <- game_chances(c(-1, -1, 0.5), exact)
  shares <- c(truth[1:2], mean(truth[3:4]))
  # The equalities leave a curve, which the bounds cut off.
  on_curve <- function(rival) c(rival, qnorm(shares[[2]] / pnorm(0.5 + rival)) - 0.5, 0.5)
  end <- function(bound) {
    gap <- function(rival) game_chances(on_curve(rival), exact)[[bound]] - shares[[3]]
    on_curve(uniroot(gap, c(-1.5, -0.2), tol = 1e-10)$root)
  }
  list(ends = rbind(end(4), end(3)), simulate = function() {
    # Fresh draws each time, so that their error counts. Each firm's meet all of the other's.
    below <- replicate(2, stats::ecdf(rnorm(10 * n)))
    list(
      data = data.frame(outcome = sample.int(4, n, TRUE, c(shares, 1 - sum(shares)))),
      model = list(
        f = function(data) outer(data$outcome, c(1, 2, 3, 3), "==") %*% diag(c(1, 1, -1, 1)),
        g = function(theta) game_chances(theta, below) * c(-1, -1, 1, -1),
        lower = c(rival1 = -3, rival2 = -3, const = -2), upper = c(0, 0, 2), equalities = 1:2
      )
    )
  })
}

# The median of x + N(0, 1), seen in brackets of width 1/2, with x uniform on (0, 2) in four cells.
quantile_design <- function() {
  x <- (1:2000 - 0.5) / 1000
  largest <- function(slope, const) {
    # The floor of the outcome is below a value just when the outcome is below the next bracket.
    edge <- floor(2 * (const + slope * x)) / 2
    chances <- cbind(0.5 - pnorm(edge + 0.5 - x), pnorm(edge - x) - 0.5)
    max(rowsum(chances, ceiling(2 * x)))
  }
  best <- function(slope) optimize(function(const) largest(slope, const), 1 - slope + c(-0.5, 0.5))
  end <- function(range) {
    slope <- uniroot(function(slope) best(slope)$objective, range, tol = 1e-6)$root
    c(slope, best(slope)$minimum)
  }
  list(ends = rbind(end(c(0, 1)), end(c(1, 2))), simulate = function() {
    x <- runif(n, 0, 2)
    low <- floor(2 * (x + rnorm(n))) / 2
    cells <- outer(ceiling(2 * x), 1:4, "==")
    list(
      data = data.frame(x, low, cells = I(cells)),
      model = list(
        moments = function(theta, data) {
          gap <- theta[[1]] * data$x + theta[[2]] - data$low
          cells <- unclass(data$cells)
          cbind((0.5 - (gap >= 0)) * cells, ((gap >= 0.5) - 0.5) * cells)
        },
        lower = c(slope = -3, const = -3), upper = c(4, 3)
      )
    )
  })
}

largest_h <- function(case) {
  model <- case$model
  fixed <- if (is.null(model$moments)) model$f(case$data)
  function(theta) {
    columns <- if (is.null(fixed)) model$moments(theta, case$data) else fixed
    means <- colMeans(columns)
    h <- sqrt(n) * (means + if (is.null(fixed)) 0 else model$g(theta)) /
      sqrt(colMeans(columns^2) - means^2)
    max(h, -h[model$equalities])
  }
}

# Points with an end's value of the first parameter, each of which fits better than the last.
witnesses <- function(height, end, model) {
  points <- rbind(end)
  heights <- height(end)
  for (i in 1:120) {
    theta <- points[1, ] + c(0, rnorm(length(end) - 1)) * 10^runif(1, -2.3, -0.7)
    if (all(theta > model$lower & theta < model$upper) && (h <- height(theta)) < heights[[1]]) {
      points <- rbind(theta, points)
      heights <- c(h, heights)
    }
  }
  list(theta = unname(utils::head(points, 2)), h = utils::head(heights, 2))
}

# The default bandwidths, without the search that kms_ci() would make.
default_bandwidth <- function(case) {
  model <- do.call(kms_model, case$model)
  problem <- kms:::prepare_problem(model, case$data, kms:::check_options(B = 21))
  kms:::solve_problem(problem, "moments", rbind(problem$space$middle))$bandwidth
}

replication <- function(design, seed) {
  set.seed(seed)
  case <- design$simulate()
  found <- lapply(1:2, function(side) witnesses(largest_h(case), design$ends[side, ], case$model))
  side <- rep(1:2, sapply(found, function(x) length(x$h)))
  bandwidth <- default_bandwidth(case)
  sapply(factors, function(factor) {
    model <- do.call(kms_model, c(case$model, list(bandwidth = factor * bandwidth)))
    given <- list(model = model, data = case$data, B = draws, seed = seed)
    theta <- rbind(found[[1]]$theta, found[[2]]$theta)
    unit <- as.double(seq_len(ncol(theta)) == 1)
    points <- list(theta = theta, direction = unit)
    critical <- suppressWarnings(do.call(kms_critical_value, c(given, points)))
    passed <- unname(tapply(c(found[[1]]$h, found[[2]]$h) <= critical, side, any))
    if (all(passed) && seed > always_searched) {
      return(c(passed, width = NA, unreached = 0))
    }
    fit <- bench$quiet_ci(given, parm = 1, control = kms_control(estimate_set = FALSE))
    ends <- c(fit$intervals)
    covered <- (ends[[1]] <= design$ends[, 1] & design$ends[, 1] <= ends[[2]]) %in% TRUE
    c(covered, width = diff(ends), unreached = sum(passed & !covered))
  })
}

designs <- list("simulated game" = game_design(), "bracketed median" = quantile_design())
bench$print_markdown(do.call(rbind, Map(function(name, design) {
  runs <- sapply(seq_len(replications), replication, design = design, simplify = "array")
  first <- seq_len(min(replications, always_searched))
  data.frame(
    model = name, "identified set" = sprintf("[%.3f, %.3f]", design$ends[1, 1], design$ends[2, 1]),
    bandwidth = paste("x", factors), "lower end" = sprintf("%.3f", rowMeans(runs[1, , ])),
    "upper end" = sprintf("%.3f", rowMeans(runs[2, , ])),
    width = sprintf("%.3f", rowMeans(runs[3, , first], na.rm = TRUE)),
    searched = rowSums(!is.na(runs[3, , ])), "passed but not reached" = rowSums(runs[4, , ]),
    check.names = FALSE
  )
}, names(designs), designs)))
