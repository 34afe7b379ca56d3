# A sample's units: its rows, their clusters and weights, and the design that draws them.

# Below this many clusters the bootstrap is known to be unreliable.
few_clusters <- 30

# Independent clusters, and degrees of freedom, are studentized, which serves down to this many.
few_studentized <- 15

# So it is when one unit has this share of the sample, or the units count as so few equal ones.
dominant_share <- 0.2
few_effective_units <- 15

# The start of every sample of `n` rows. `data` is as the user gave it.
sampling_units <- function(data, n, sampling) {
  weighted <- row_weights(sampling, data, n)
  counts <- weighted$counts
  check_row_count(if (is.null(counts)) n else sum(counts))
  is_crossed <- !is.null(sampling$dyads) || length(variables_in(sampling$cluster)) > 1
  crossed <- if (is_crossed) crossed_groups(sampling, data, n)
  clusters <- if (is_crossed) {
    pairs <- crossed$groups[, 1] * sum(as.double(crossed$pools)) + crossed$groups[, 2]
    if (anyDuplicated(pairs)) number_labels(pairs)
  } else if (!is.null(sampling$cluster)) {
    found <- cluster_numbers(row_labels(sampling$cluster, "cluster", data, n))
    if (is.null(sampling$blocks)) found else dated_clusters(sampling$cluster, data)
  }
  sample <- list(
    n = n, units = if (is.null(clusters)) n else max(clusters) + 1L, clusters = clusters,
    weights = weighted$weights, counts = counts, crossed = is_crossed
  )
  sample$weighted <- !is.null(sampling$weights) && !is.null(sample$weights)
  design <- stated_design(sample, sampling, crossed, data)
  groups <- if (is_crossed) c(crossed$groups) else clusters
  sample$doubts <- c(character(), dominance_doubt(sample, groups, design))
  if (is.null(design) || !is.null(sampling$blocks)) {
    sample <- with_dates(sample, find_dates(data, clusters), !is.null(sampling$blocks))
  }
  if (identical(sampling$blocks, "auto")) sample else with_design(sample, design)
}

row_weights <- function(sampling, data, n) {
  counts <- check_counts(sampling$counts, data, n)
  list(counts = counts, weights = check_weights(sampling$weights, data, n, counts))
}

# The places, among some `rows` of the sample, of those that have no weight.
weightless_rows <- function(sample, rows = TRUE) {
  which(sample$weights[rows] == 0)
}

# NULL for independent units, and for blocks whose length is yet to be chosen.
stated_design <- function(sample, sampling, crossed, data) {
  strata <- if (!is.null(sampling$strata)) {
    row_labels(sampling$strata, "strata", data, sample$n, as_text = TRUE)
  }
  if (!is.null(sampling$design)) {
    sampling$design(sample)
  } else if (!is.null(crossed)) {
    crossed_design(sample, crossed)
  } else if (!is.null(sampling$blocks)) {
    if (is.numeric(sampling$blocks)) blocks_design(sample, sampling$blocks)
  } else if (!is.null(sample$counts) && is.null(sample$clusters)) {
    counts_design(sample, strata)
  } else if (!is.null(strata)) {
    strata_design(sample, strata)
  }
}

with_design <- function(sample, design) {
  sample$design <- design
  kind <- c(design$kind, "")[[1]]
  resampled <- switch(kind,
    dyads = "individuals", blocks = "blocks", replicates = "independent replicates",
    strata = if (!is.null(sample$clusters)) "clusters net of strata",
    if (sample$crossed || !is.null(sample$clusters)) "clusters"
  )
  least <- if (kind %in% c("", "strata")) few_studentized else few_clusters
  few <- if (!is.null(resampled)) few_clusters_doubt(observed_units(sample), resampled, least)
  sample$doubts <- c(few, sample$doubts)
  sample
}

# The independent observations. Units that have no weight are none.
observed_units <- function(sample) {
  if (!is.null(sample$design)) {
    sample$design$observations
  } else if (is.null(sample$weights)) {
    sample$units
  } else {
    length(unique(unit_of(sample)[sample$weights > 0]))
  }
}

# What a result says of its sample. Rows and clusters that have no weight are not in it.
sample_fields <- function(sample) {
  if (is.null(sample$data)) {
    return(list(n = c(sample$observations, sample$n)[[1]], sampling = freedom_phrase(sample)))
  }
  counted <- setdiff(seq_len(sample$n), weightless_rows(sample))
  list(
    n = if (is.null(sample$counts)) length(counted) else sum(sample$counts[counted]),
    clusters = if (!is.null(sample$clusters) && !sample$crossed) {
      length(unique(sample$clusters[counted]))
    },
    sampling = sample$design$label
  )
}

few_clusters_doubt <- function(count, noun = "clusters", least = few_clusters) {
  if (isTRUE(count < least)) {
    doubt("few_clusters", count = floor(count), units = noun, least = least)
  }
}

# `groups` numbers each row's cluster from 0, or each row's first group and then each row's second.
dominance_doubt <- function(sample, groups, design) {
  sizes <- if (is.null(sample$weights)) rep(1, sample$n) else sample$weights
  if (!is.null(groups)) {
    sizes <- c(rowsum(rep_len(sizes, length(groups)), groups))
  }
  copies <- if (identical(design$kind, "counts")) sample$counts else rep(1, length(sizes))
  shares <- sizes / sample$n / pmax(1, copies)
  effective <- sum(copies * shares)^2 / sum(copies * shares^2)
  # A small sample of like units has large shares too, and that is another doubt.
  uneven <- effective < sum(copies) / 2
  if (uneven && (max(shares) > dominant_share || effective < few_effective_units)) {
    largest <- which.max(shares)
    rows <- is.null(groups)
    row <- (match(largest - 1L, groups) - 1L) %% sample$n + 1L
    doubt(
      "dominant_unit",
      unit = if (rows) paste("Row", largest) else paste("The cluster of row", row),
      remedy = if (rows) "Trim the largest weights" else "Check its labels, or divide it",
      percent = round(100 * max(shares)), weights = if (sample$weighted) "'s `weights`" else "",
      units = count_of(sum(copies), if (rows) "row" else "cluster"), effective = round(effective)
    )
  }
}

# The means of the rows of `x`, which are the sample's `rows`.
weighted_means <- function(x, sample, rows = TRUE) {
  weights <- sample$weights[rows]
  if (is.null(weights)) colMeans(x) else drop(crossprod(x, weights)) / sum(weights)
}
