# Sets that are hard to search, each with ends known by construction.
#
# Every model is g(theta) <= 0, with estimates of 0, standard errors of 0.01, and one set of draws
# for all moments. The Andrews-Soares value is then `hard_z` wherever a moment binds. The calibrated
# value is never higher, and is as high at an end whose binding moment slopes along the direction.

hard_draws <- withr::with_seed(11, stats::rnorm(1001))
hard_z <- sort(hard_draws)[951]
hard_room <- 0.01 * hard_z

hard_case <- function(g, lower, upper, ends, count = 1, A = NULL, b = NULL, ...) {
  data <- kms_estimates(
    numeric(count), 1e4, draws = matrix(0.01 * hard_draws, 1001, count), sd = rep(1, count)
  )
  model <- kms_model(g = g, lower = lower, upper = upper, A = A, b = b)
  list(ends = ends, arguments = list(model = model, data = data, ...))
}

distance_to <- function(theta, centre) sqrt(sum((theta - centre)^2))

hard_cases <- list(
  # A ball of radius 1, and far away one of radius 0.05 whose valley fills a small part of the box.
  island = function() {
    g <- function(theta) {
      min(distance_to(theta, c(0, 0, 0)) - 1, 4 * (distance_to(theta, c(8, -6, 3)) - 0.05))
    }
    hard_case(g, rep(-10, 3), rep(10, 3), c(-1 - hard_room, 8.05 + hard_room / 4), parm = 1)
  },

  # A tube 0.003 across around two turns of a helix, which the first coordinate climbs.
  ridge = function() {
    g <- function(theta) {
      off <- 10 * c(theta[[2]] - sin(3 * theta[[1]]), theta[[3]] - cos(3 * theta[[1]]))
      c(abs(theta[[1]] - 1) - 2, off, -off)
    }
    hard_case(g, rep(-5, 3), rep(5, 3), c(-1, 3) + c(-1, 1) * hard_room, count = 5, parm = 1)
  },

  # The ball is cut by a face, and the end lies where they meet.
  face = function() {
    hard_case(
      function(theta) distance_to(theta, c(0, 0)) - 1, c(-3, -3), c(3, 3),
      c(-1, 1) * sqrt((1 + hard_room)^2 - 0.6^2),
      A = rbind(c(0, -1)), b = -0.6, parm = 1, method = "as"
    )
  },

  # An ellipsoid with axes from 1 to 0.01, along a direction that is none of them.
  slanted = function() {
    axes <- c(1, 0.3, 0.1, 0.03, 0.01)
    p <- c(1, -2, 5, 20, -30)
    reach <- (1 + hard_room) * sqrt(sum((p * axes)^2))
    hard_case(
      function(theta) sqrt(sum(((theta - 0.5) / axes)^2)) - 1, rep(-3, 5), rep(3, 5),
      sum(p) / 2 + c(-1, 1) * reach, direction = p
    )
  },

  # A well that levels off, so that all but a trillionth of the box is flat.
  wide = function() {
    g <- function(theta) 0.5 - exp(-distance_to(theta, c(1, -2, 0.5))^2 / 2)
    ends <- 1 + c(-1, 1) * sqrt(-2 * log(0.5 - hard_room))
    hard_case(g, rep(-3e4, 3), rep(5e4, 3), ends, parm = 1)
  },

  # A ring: the point that fits best says nothing of where the ends are.
  ring = function() {
    hard_case(
      function(theta) 30 * (distance_to(theta, c(1, 1)) - 2)^2, c(-5, -5), c(5, 5),
      1 + c(-1, 1) * (2 + sqrt(hard_room / 30)), parm = 1
    )
  },

  # A ball on which g is undefined beyond a slanted plane; the end is where the plane leaves it.
  undefined = function() {
    g <- function(theta) if (sum(theta[1:2]) > 0.6) NaN else distance_to(theta, c(0, 0, 0)) - 1
    radius <- 1 + hard_room
    hard_case(
      g, rep(-3, 3), rep(3, 3), c(-radius, 0.3 + sqrt((radius^2 - 0.18) / 2)),
      parm = 1, method = "as"
    )
  },

  # The same ball, with g defined only inside another. The end is on the circle where they meet.
  lens = function() {
    centre <- c(-0.2, -0.8, 0.3)
    g <- function(theta) if (distance_to(theta, centre) > 1.1) NaN else distance_to(theta, 0) - 0.9
    radius <- 0.9 + hard_room
    apart <- distance_to(centre, 0)
    along <- (apart^2 + radius^2 - 1.1^2) / (2 * apart)
    tilt <- centre[[1]] / apart
    end <- along * tilt + sqrt((radius^2 - along^2) * (1 - tilt^2))
    hard_case(g, rep(-3, 3), rep(3, 3), c(-radius, end), parm = 1, method = "as", gms = "linear")
  },

  # Three hundred islands, which is more than one survey maps.
  archipelago = function() {
    g <- function(theta) c(1, -1) * sin(theta[[1]])
    reach <- 159 * pi + asin(hard_room)
    hard_case(g, -501, 502, c(-reach, reach), count = 2)
  },

  # Many wells, of which only two are deep enough.
  wells = function() {
    g <- function(theta) {
      deep <- min(distance_to(theta, c(-2, 1)), distance_to(theta, c(3, -3))) < 0.5
      0.5 * sum(sin(pi * theta)^2) + if (deep) 0 else 0.05
    }
    half <- asin(sqrt(2 * hard_room)) / pi
    hard_case(g, c(-4.5, -4.5), c(4.5, 4.5), c(-2 - half, 3 + half), parm = 1)
  }
)
