# The designs whose units are not simply independent. Each is a list of its `kind` and `arrays`,
# which bridge/Designs.java reads, the independent `observations` that it is worth, and a `label`.
# `sample` has the units: its rows, or their `clusters`.

new_design <- function(kind, observations, label, ...) {
  list(kind = kind, observations = observations, label = label, arrays = list(...))
}

# Each row's unit, from 1.
unit_of <- function(sample) {
  if (is.null(sample$clusters)) seq_len(sample$n) else sample$clusters + 1L
}

# Labels as numbers from 0, in order of first appearance.
number_labels <- function(labels) {
  match(labels, unique(labels)) - 1L
}

# The value that each unit's first row has.
by_unit <- function(x, sample) {
  x[match(seq_len(sample$units), unit_of(sample))]
}

# `sampled` and `population` are the units of each row's stratum, where a survey gives them. It may
# have sampled more than the rows show, since a subset of a survey keeps the whole one's design.
strata_design <- function(sample, strata, sampled = NULL, population = NULL) {
  stratum <- number_labels(strata)
  of_unit <- by_unit(stratum, sample)
  for (row in utils::head(which(of_unit[unit_of(sample)] != stratum), 1)) {
    abort(
      paste(
        "The cluster of row %d lies in several `strata`. If clusters are numbered within each",
        "stratum, give both, as in cluster = ~ paste(stratum, village)."
      ), row
    )
  }
  first <- which(!duplicated(stratum))
  present <- tabulate(of_unit + 1L)
  sizes <- if (is.null(sampled)) present else sampled[first]
  fractions <- if (is.null(population)) 0 * sizes else sizes / population[first]
  refuse_lone_units(strata[first][sizes == 1 & fractions < 1], sample)
  label <- paste0(
    count_of(length(first), "stratum", "strata"),
    if (any(fractions > 0)) " of a finite population"
  )
  # Each stratum's mean takes a degree of freedom, as in survey::degf().
  counted <- if (is.null(sample$weights)) stratum else stratum[sample$weights > 0]
  new_design(
    "strata", max(2, observed_units(sample) - length(unique(counted)) + 1), label,
    strata = c(of_unit, rep(seq_along(first) - 1L, sizes - present)), fractions = fractions
  )
}

refuse_lone_units <- function(strata, sample) {
  if (length(strata) > 0) {
    abort(
      paste(
        "`strata` has only one %s in %s, which shows no variance. Merge it with a similar stratum;",
        "or, for a design of the survey package, set options(survey.lonely.psu = )."
      ),
      if (is.null(sample$clusters)) "observation" else "cluster", backticks(strata)
    )
  }
}

counts_design <- function(sample, strata) {
  counts <- sample$counts * if (is.null(sample$weights)) 1 else sample$weights > 0
  stratum <- if (!is.null(strata)) number_labels(strata)
  refuse_lone_units(if (!is.null(strata)) unique(strata)[c(rowsum(counts, stratum)) == 1], sample)
  label <- paste0(
    sprintf("counts in %d rows", sample$n),
    if (!is.null(strata)) paste(" and", count_of(max(stratum) + 1, "stratum", "strata"))
  )
  new_design("counts", sum(counts), label, counts = counts, strata = stratum)
}

# For two-way clusters and dyads: the two groups of each row, numbered together from 0, and the
# `pools` of groups that are resampled together.
crossed_groups <- function(sampling, data, n) {
  name <- if (is.null(sampling$dyads)) "cluster" else "dyads"
  variables <- variables_in(sampling[[name]])
  if (length(variables) != 2) {
    abort(
      "`%s` must be %s, not %s.", name,
      if (name == "dyads") "two variables, like `~ from + to`" else "one variable or two",
      describe(sampling[[name]])
    )
  }
  labels <- lapply(variables, row_labels, name, data, n)
  if (name == "cluster") {
    groups <- vapply(labels, cluster_numbers, integer(n))
    pools <- apply(groups, 2, max) + 1L
    return(
      list(kind = "two-way", groups = groups + rep(c(0L, pools[[1]]), each = n), pools = pools)
    )
  }
  if (!all(vapply(labels, is.numeric, NA))) {
    numbered <- any(vapply(labels, is.numeric, NA))
    labels <- lapply(variables, row_labels, name, data, n, as_text = TRUE)
    # A file's reader has dropped the leading zeros on the side that it took for numbers.
    if (numbered) labels <- lapply(labels, without_leading_zeros)
    refuse_lookalikes(unlist(labels), "`dyads`", rep(seq_len(n), 2))
  }
  groups <- matrix(number_labels(unlist(labels)), n)
  for (row in utils::head(which(groups[, 1] == groups[, 2]), 1)) {
    abort(
      paste(
        "`dyads` pairs `%s` with itself in %s. Remove such rows. If the two sides are different",
        "kinds, such as hospitals and insurers, give them as a two-way `cluster` instead."
      ), labels[[1]][[row]], rows_phrase(which(groups[, 1] == groups[, 2]))
    )
  }
  ordered <- cbind(pmin(groups[, 1], groups[, 2]), pmax(groups[, 1], groups[, 2]))
  list(kind = "dyads", groups = ordered, pools = max(groups) + 1L)
}

# The units are the pairs of groups that occur.
crossed_design <- function(sample, crossed) {
  counted <- crossed$groups[if (is.null(sample$weights)) TRUE else sample$weights > 0, ]
  sizes <- tabulate(1 + (unique(c(counted)) >= crossed$pools[[1]]))
  label <- if (crossed$kind == "dyads") {
    sprintf("pairs of %d individuals", sizes)
  } else {
    sprintf("two-way clusters (%d and %d)", sizes[[1]], sizes[[2]])
  }
  new_design(
    crossed$kind, min(sizes), label, first = by_unit(crossed$groups[, 1], sample),
    second = by_unit(crossed$groups[, 2], sample), pools = crossed$pools
  )
}

# An estimator sees a resample as repeated rows.
refuse_fractional_resamples <- function(sample, name) {
  remedy <- switch(c(sample$design$kind, "")[[1]],
    replicates = "Use survey::withReplicates(), and give kms_estimates() its result and `n`.",
    if (!is.null(sample$counts)) {
      "Repeat the rows yourself, as with data[rep(seq_len(nrow(data)), counts), ]."
    }
  )
  if (!is.null(remedy)) {
    abort(
      "`%s` estimates something, so it must be called on resamples, which %s cannot give. %s",
      name, if (is.null(sample$counts)) "replicate weights" else "`counts`", remedy,
      class = "kms_unsuitable"
    )
  }
}
