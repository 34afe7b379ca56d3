# The share of an entry game's markets in each cell: given, taken from the sample, or estimated.

# Known shares are doubted when the sample's lie this many standard errors away, which chance
# almost never brings about even among 250 cells.
game_share_gap <- 5

game_weight_variable <- function(weights, data) {
  if (is.null(weights)) {
    return(NULL)
  }
  if (!inherits(weights, "formula") || length(weights) != 2) {
    abort("`weights` must be a one-sided formula like `~ weight`, not %s.", describe(weights))
  }
  game_variables(list(weights[[2]]), list(weights), data)[[1]]
}

game_weights <- function(variable, data) {
  weights <- if (!is.null(variable)) check_weights(game_column(variable, data), data, nrow(data))
  if (is.null(weights)) rep(1, nrow(data)) else weights
}

# The total weight in each of the groups 1 to `count`.
group_totals <- function(group, weights, count) {
  c(rowsum(c(numeric(count), weights), c(seq_len(count), group), reorder = FALSE))
}

game_shares <- function(cell, weights, labels) {
  totals <- group_totals(cell, weights, length(labels))
  for (label in labels[totals == 0]) {
    abort("The cell '%s' has no weight. Remove its rows from `data`.", label)
  }
  stats::setNames(totals / sum(weights), labels)
}

game_cell_prob <- function(cell_prob, shares) {
  labels <- names(shares)
  if (is.null(cell_prob)) {
    return(shares)
  }
  if (!is.numeric(cell_prob) || length(dim(cell_prob)) > 1 || length(cell_prob) != length(labels)) {
    abort(
      "`cell_prob` must be a vector with a number for each of the %d cells (%s), or %s; not %s.",
      length(labels), enumerate(sQuote(labels, FALSE)), "\"estimated\"", describe(cell_prob)
    )
  }
  if (any(names(cell_prob) %in% labels)) {
    for (label in setdiff(labels, names(cell_prob))) {
      abort("`cell_prob` does not name the cell '%s'. Name every cell, or none.", label)
    }
    cell_prob <- cell_prob[labels]
  }
  rounding <- 1e-6 # lets probabilities be typed to seven places
  if (!isTRUE(all(cell_prob > 0) && abs(sum(cell_prob) - 1) <= rounding)) {
    abort(
      "`cell_prob` must be positive and sum to 1, but is %s, which sums to %s.",
      enumerate(signif(cell_prob, 7)), format(sum(cell_prob))
    )
  }
  stats::setNames(as.double(cell_prob), labels)
}

# Makes an f of each outcome's frequency within each cell. It is called again on every resample, so
# the noise of the cells' shares is in the bootstrap.
game_frequencies <- function(outcomes, covariates, cells, weights) {
  force_all(outcomes, covariates, cells, weights)
  function(data) {
    data <- game_data(data)
    m <- nrow(cells)
    outcome <- 2 * game_entry(outcomes[[1]], data) + game_entry(outcomes[[2]], data)
    group <- game_cell_of(covariates, cells, data) + m * outcome
    # A row for each cell, and columns for the outcomes (0,0), (0,1), (1,0) and (1,1).
    totals <- matrix(group_totals(group, game_weights(weights, data), 4 * m), m)
    for (empty in which(rowSums(totals) == 0)) {
      abort("the cell '%s' has no rows; merge small cells", game_cell_labels(cells)[[empty]])
    }
    shares <- totals / rowSums(totals)
    blocks <- c("(0,1) upper", "(0,1) lower", "(0,0)", "(1,1)")
    stats::setNames(
      c(shares[, 2], -shares[, 2], shares[, 1], shares[, 4]),
      paste(rep(blocks, each = m), "|", game_cell_labels(cells))
    )
  }
}

# A game that takes its shares as known is misspecified for a sample, or a weighting, that has
# others. So shares that came from a sample are taken afresh from this one, and stated ones are
# checked. `f` is the game's own, which holds its cells. Returns the `model`, and any `doubt`.
meet_game_shares <- function(model, f, sample) {
  game <- if (!is.null(model$cell_prob) && !is.null(sample$columns)) environment(f)
  if (is.null(game$cells)) {
    return(list(model = model))
  }
  cell <- game_cell_of(game$covariates, game$cells, game_data(sample$data))
  weights <- if (is.null(sample$weights)) rep(1, sample$n) else sample$weights
  shares <- group_totals(cell, weights, length(model$cell_prob)) / sum(weights)
  forgot_weights <- isTRUE(model$weighted) && is.null(sample$weights)
  if (isTRUE(model$sample_shares) && !forgot_weights) {
    model <- with_cell_prob(model, shares)
  }
  list(model = model, doubt = game_share_doubt(model, sample, cell, weights, shares))
}

# A game whose `g` the user has replaced keeps the shares that are in it.
with_cell_prob <- function(model, shares) {
  if (!is.null(model$compiled)) {
    model$cell_prob[] <- model$compiled$cellProb <- shares
    for (part in c("g", "grad")) {
      model[[part]] <- compiled_part(model$compiled, part, names(model$lower))
    }
  }
  model
}

game_share_doubt <- function(model, sample, cell, weights, shares) {
  known <- unname(model$cell_prob)
  same <- function(x) isTRUE(all.equal(x, known))
  unweighted <- tabulate(cell, length(known)) / sample$n
  other_weights <- if (is.null(sample$weights)) isTRUE(model$weighted) else same(unweighted)
  if (same(shares)) {
    return(NULL)
  }
  if (other_weights) {
    return(doubt("cell weights"))
  }
  gaps <- abs(shares - known) / share_errors(cell, weights, sample$clusters, known)
  worst <- which.max(gaps)
  if (isTRUE(gaps[worst] > game_share_gap)) {
    doubt(
      "cell_shares", cell = names(model$cell_prob)[[worst]], share = signif(shares[[worst]], 3),
      assumed = signif(known[[worst]], 3)
    )
  }
}

# The standard error of each share: the larger of what the known shares and the clusters imply. Half
# a unit's weight is added, since a rare cell's count has a longer tail than the normal.
share_errors <- function(cell, weights, clusters, known) {
  unit <- if (is.null(clusters)) seq_along(cell) else clusters + 1L
  sizes <- group_totals(unit, weights, max(unit))
  observed <- vapply(seq_along(known), function(k) {
    inside <- group_totals(unit[cell == k], weights[cell == k], length(sizes))
    sum((inside - known[[k]] * sizes)^2)
  }, 0)
  (sqrt(pmax(observed, known * (1 - known) * sum(weights^2))) + max(sizes) / 2) / sum(weights)
}
