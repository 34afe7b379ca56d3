# The sampling designs of the generated models. Each is a function of the number of rows and of
# `draw(size)`, which gives errors, and returns:
#   columns    that describe the design, among them the weights `w` and an `id` for each unit
#   shock      an error with variance 1 that dependent rows share
#   sampling   the arguments of kms_sampling()
#   factors    a function of the rows' influence, whose cross-product is the variance of their sum
#   units      the number of independent observations

generated_design <- function(n, shock, sampling = list(), factors = identity, units = n, ...) {
  columns <- data.frame(utils::modifyList(list(id = seq_len(n), w = 1), list(...)))
  list(columns = columns, shock = shock, sampling = sampling, factors = factors, units = units)
}

uneven_weights <- function(n) stats::runif(n, 0.3, 3)

clustered_design <- function(n, draw, weighted = FALSE) {
  id <- sample.int(n / 4, n, TRUE)
  generated_design(
    n, draw(n)[id], c(list(cluster = ~id), if (weighted) list(weights = ~w)),
    function(x) rowsum(x, id), length(unique(id)), id = id,
    w = if (weighted) uneven_weights(n) else 1
  )
}

# The strata's own means are fixed, and their weighted mean is 0.
stratified_design <- function(n, draw) {
  stratum <- rep_len(1:10, n)
  w <- uneven_weights(10)
  means <- stats::rnorm(10)
  means <- means - stats::weighted.mean(means, w)
  generated_design(
    n, means[stratum] / stats::sd(means), list(strata = ~stratum, weights = ~w),
    function(x) (x - apply(x, 2, stats::ave, stratum)) * sqrt(n / (n - 10)),
    stratum = stratum, w = w[stratum]
  )
}

# For two-way clusters and dyads. Each row's own square is in both of its groups' sums.
crossed_design <- function(n, draw, first, second, sampling, units) {
  effects <- draw(max(first, second))
  factors <- function(x) {
    groups <- rowsum(rbind(x, x), c(first, second))
    own <- colSums(rowsum(x, paste(pmin(first, second), pmax(first, second)))^2)
    groups * rep(sqrt(pmax(0.5, 1 - own / colSums(groups^2))), each = nrow(groups))
  }
  shock <- (effects[first] + effects[second]) / sqrt(2)
  generated_design(n, shock, sampling, factors, units, first = first, second = second)
}

generated_designs <- list(
  independent = function(n, draw) generated_design(n, draw(n)),
  clusters = clustered_design,
  weights = function(n, draw) {
    generated_design(n, draw(n), list(weights = ~w), w = uneven_weights(n))
  },
  `weighted clusters` = function(n, draw) clustered_design(n, draw, TRUE),
  strata = stratified_design,
  # generated_data() merges the rows that are alike.
  counts = function(n, draw) generated_design(n, numeric(n), list(counts = ~w)),
  `two-way clusters` = function(n, draw) {
    firm <- sample.int(80, n, TRUE)
    crossed_design(
      n, draw, firm, 80 + sample.int(50, n, TRUE), list(cluster = ~ first + second), 50
    )
  },
  dyads = function(n, draw) {
    pairs <- replicate(n, sample.int(100, 2))
    crossed_design(n, draw, pairs[1, ], pairs[2, ], list(dyads = ~ first + second), 100)
  },
  blocks = function(n, draw) {
    sums <- function(x, span) stats::filter(x, rep(span^-0.5, span), sides = 1, circular = TRUE)
    factors <- function(x) unclass(sums(x, 8))[, , drop = FALSE]
    generated_design(n, c(sums(draw(n), 3)), list(blocks = "auto"), factors, n / 8)
  },
  `replicate weights` = function(n, draw) {
    id <- rep_len(1:75, n)
    generated_design(
      n, draw(75)[id], factors = function(x) rowsum(x, id), units = 75, id = id,
      w = uneven_weights(n)
    )
  }
)

# The arguments of kms_ci() that give it some rows under a case's design.
sampled_rows <- function(case, data, ...) {
  if (case$design == "replicate weights") {
    list(data = survey::as.svrepdesign(survey::svydesign(~id, weights = ~w, data = data), "JK1"))
  } else {
    sampling <- utils::modifyList(case$sampled$sampling, list(...))
    list(data = data, sampling = do.call(kms_sampling, sampling))
  }
}
