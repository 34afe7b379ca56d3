# Meets a model with its data. However the model is written, the result is one "sample", a list of:
#   kind               how its noise is known: from "rows", from "draws", or from a "covariance"
#   n, units           the numbers of rows and of the units that are resampled
#   clusters, weights, counts, design, instruments, first_stage   NULL where there are none
#   dates, of_estimates   from find_dates(), if they order the units; does `moments` take estimates
#   drawn, resamples, left_out, fixed_draws   the resamples: how many, which, those that failed,
#                      and whether none can be added; `estimator` is the closure called on them
#   labels             the moments' names; `column_labels` are those before any instruments
#   columns, or estimate with draws or vcov   the data's part of a separable model
#   skewness, jackknife   of the draws, and how far each estimate falls without each unit
#   data, rows_at      the data as the closure takes them, and that closure as function(theta, data)
#   rows_from, general the closure's name if it returns rows, and whether theta enters them
#   degenerate, doubts the moments to drop, and what the user must be told

prepare_sample <- function(model, data, space, options) {
  if (inherits(data, "kms_estimates")) {
    return(estimates_sample(model, check_version(data, "data", estimates_version), space, options))
  }
  options$sampling <- data_sampling(data, options$sampling)
  check_data(data_rows(data), options$sampling)
  data_sample(model, data_rows(data), space, options)
}

data_sample <- function(model, data, space, options) {
  stage <- fit_first_stage(model[["first_stage"]], data)
  found <- first_look(model, data, stage, space, options)
  x <- found$columns
  sample <- c(plan_resampling(sampling_units(data, found$n, options$sampling), options), list(
    kind = "rows", data = found$data, rows_at = found$rows_at,
    rows_from = if (!is.null(x)) found$name, labels = found$labels, column_labels = found$labels,
    general = !is.null(model$moments) || !is.null(model$instruments)
  ))
  sample <- add_instruments(sample, model$instruments, data, options)
  if (identical(options$sampling$blocks, "auto")) {
    sample <- with_chosen_blocks(sample, model, found, space, options)
  }
  sample <- add_first_stage(sample, model[["first_stage"]], stage, options)
  if (!is.null(model$sd)) {
    sd <- call_guarded("sd", model$sd(own_copy(found$data)))
    sample$sd <- check_sd(sd, length(found$labels), "return")
  }
  if (is.null(x)) {
    return(with_estimates(sample, model, found$estimate, options))
  }
  if (!sample$general) {
    return(with_columns(sample, model, x, options))
  }
  if (is.null(model$moments)) {
    sample$rows_at <- plus_g(sample$rows_at, model$g)
  }
  sample
}

# Calls `f` or `moments` once, and checks what it gives: `columns`, or an `estimate`.
first_look <- function(model, data, stage, space, options) {
  name <- if (is.null(model$moments)) "f" else "moments"
  if (is.null(model[[name]])) {
    abort("The model has no `f`, so `data` must come from kms_estimates(). Or give the model `f`.")
  }
  g <- if (name == "f") probe_g(model, space)
  rows_at <- data_closure(model, stage)
  first <- first_call(
    name, function(x) rows_at(space$middle, x), data, if (name == "moments") space$middle,
    first_stage_hint(stage)
  )
  found <- list(
    name = name, data = first$data, rows_at = if (first$alters) on_copies(rows_at) else rows_at
  )
  estimate <- if (name == "f") as_estimate(first$value, row_count(first$data), length(g))
  if (!is.null(estimate)) {
    labels <- check_estimate(model, first$data, estimate, g, options)
    return(c(found, list(estimate = estimate, labels = labels, n = row_count(first$data))))
  }
  x <- moment_matrix(first$value, name, first$data)
  found$labels <- moment_labels(ncol(x), colnames(x), names(g), options)
  weightless <- if (!all(is.finite(x))) {
    weightless_rows(row_weights(options$sampling, data, nrow(x)))
  }
  if (length(weightless) > 0) {
    x[weightless, ] <- 0
    found$rows_at <- blanking(found$rows_at, found$data, weightless)
  }
  if (name == "moments") {
    check_finite_somewhere(found, space, x)
  } else {
    check_finite_moments(x, "f", found$labels, first$data)
  }
  c(found, list(columns = x, n = nrow(x)))
}

on_copies <- function(rows_at) {
  force(rows_at)
  function(theta, data, ...) rows_at(theta, own_copy(data), ...)
}

# What a closure gives for a row of no weight plays no part, and may be missing.
blanking <- function(rows_at, whole, weightless) {
  force_all(rows_at, whole, weightless)
  function(theta, data, ...) {
    x <- rows_at(theta, data, ...)
    if (identical(data, whole)) `[<-`(as.matrix(x), weightless, , 0) else x
  }
}

# With instruments, f and g count as the moments f + g.
plus_g <- function(rows_at, g) {
  force_all(rows_at, g)
  latest <- NULL
  function(theta, ...) {
    # f need not be called again while only theta changes.
    if (!identical(latest$arguments, list(...))) {
      latest <<- list(arguments = list(...), rows = as.matrix(rows_at(NULL, ...)))
    }
    x <- latest$rows
    x + rep(conform(g(theta), g_step(g, ncol(x)), theta), each = nrow(x))
  }
}

# `f` or `moments` as a function of theta, the data and, if it is to be varied, the first stage.
data_closure <- function(model, stage) {
  f <- model$f
  moments <- model$moments
  if (is.null(stage)) {
    return(if (is.null(moments)) function(theta, data) f(data) else moments)
  }
  stage <- stage["estimate"]
  function(theta, data, values = stage$estimate) {
    first <- `attributes<-`(as.double(values), attributes(stage$estimate))
    if (is.null(moments)) f(data, first) else moments(theta, data, first)
  }
}

# The moments' names, from the data's side if it has them, or else from g.
moment_labels <- function(count, from_data, from_g, options) {
  limit <- method_of(options)$most_moments
  if (count > limit) {
    abort(
      "The model has %d moments; the limit is %d. Coarsen them, or use method = \"cck\".",
      count, limit
    )
  }
  given <- Filter(function(x) length(x) == count, list(from_data, from_g))
  if (length(given) == 2 && setequal(from_data, from_g) && any(from_data != from_g)) {
    abort(
      "`g` gives the moments in the order %s, but the data give %s. Use one order for both.",
      backticks(from_g), backticks(from_data)
    )
  }
  fill_names(if (length(given) > 0) given[[1]], "moment", count)
}

# g at the middle of the space, which tells the number of moments and may name them.
probe_g <- function(model, space) {
  value <- drop(call_guarded("g", model$g(space$middle), space$middle))
  stats::setNames(value, moment_names(value, names(space$lower)))
}

# Arithmetic leaves the names of its `inputs` on a result, and those do not name moments.
moment_names <- function(value, inputs) {
  if (!anyDuplicated(names(value)) && !any(names(value) %in% inputs)) names(value)
}

add_instruments <- function(sample, instruments, data, options) {
  if (!is.null(instruments)) {
    columns <- sample$column_labels
    room <- min(method_of(options)$most_moments, .Machine$integer.max) %/% length(columns)
    sample$instruments <- prepare_instruments(instruments, data, sample, room)
    sample$labels <- c(outer(columns, sample$instruments$labels, paste, sep = " | "))
    sample$doubts <- c(sample$doubts, sample$instruments$doubt)
  }
  sample
}

# For an `f` that returns the rows `x`.
with_columns <- function(sample, model, x, options) {
  sample$columns <- x
  f <- function(data) sample$rows_at(NULL, data)
  # A game's cells are fixed when it is built, so its f estimates nothing.
  hidden <- if (is.null(model$cell_prob)) check_hidden_in_f(sample, f, x)
  sample$doubts <- c(sample$doubts, hidden$doubt)
  sample$degenerate <- degenerate_indicators(x, sample, model$keep_threshold)
  if (!is.null(hidden$resample)) {
    sample$kind <- "draws"
    sample$estimate <- weighted_means(x, sample)
    refit <- function(times) {
      resample <- hidden$resample(times)
      refitted <- matching_columns(f(resample$data), colnames(x))
      stopifnot("it gave too few rows, or too many" = nrow(refitted) == length(resample$rows))
      refitted[weightless_rows(sample, resample$rows), ] <- 0
      weighted_means(refitted, sample, resample$rows)
    }
    sample <- bootstrap_estimator(sample, "f", refit, sample$estimate, options)
  }
  sample
}

# A value that is missing at every theta tried is the data's fault; otherwise it is theta's.
check_finite_somewhere <- function(sample, space, x) {
  data <- sample$data
  for (theta in scattered_points(space, 30)) {
    if (all(is.finite(x))) {
      return(invisible())
    }
    other <- probe_matrix(sample$rows_at(theta, data))
    if (identical(dim(other), dim(x))) {
      x[is.finite(other)] <- 0
    }
  }
  # Whole columns that are undefined, from sound data, may yet be defined in some small region.
  some_rows <- !all(colSums(is.finite(x)) %in% c(0, nrow(x)))
  if (some_rows || anyNA(data, recursive = TRUE) || length(text_columns(data)) > 0) {
    check_finite_moments(x, "moments", sample$labels, data)
  }
}

# Which moments are equalities, pairs, kept or dropped, as positions. The model names the closure's
# own columns, and what it says of one holds for its product with every instrument.
moment_kinds <- function(model, sample) {
  labels <- sample$column_labels
  pick <- function(name) check_positions(model[[name]], name, labels, "moment")
  equalities <- unique(pick("equalities"))
  pairs <- matrix(pick("pairs"), ncol = 2)
  for (j in pairs[duplicated(c(pairs))]) {
    abort("`pairs` uses `%s` twice. A moment can be in one pair, with another.", labels[[j]])
  }
  for (j in intersect(pairs, equalities)) {
    abort("`pairs` uses `%s`, which is an equality. Only inequalities form pairs.", labels[[j]])
  }
  refuse_negative_instruments(sample$instruments, labels[!seq_along(labels) %in% equalities])
  event_size <- event_sizes(model[["event_size"]], labels)
  # A moment with an event's size has sampling error even where the sample shows none.
  kept <- union(pick("keep"), which(event_size > 0))
  dropped <- setdiff(sample$degenerate, kept)
  if (length(dropped) == length(labels)) {
    abort("Every moment is an indicator that is nearly constant, so none is left. See `keep`.")
  }
  if (length(dropped) > 0) {
    inform(
      "kms_dropped_moments",
      "Dropping %s: an indicator with a mean within %s of 0 or 1. Use `keep` to override this.",
      backticks(labels[dropped]), format(model$keep_threshold)
    )
  }
  products <- function(j) c(outer(j, seq(0L, length(sample$labels) - 1L, length(labels)), "+"))
  list(
    equalities = products(equalities), pairs = cbind(products(pairs[, 1]), products(pairs[, 2])),
    kept = products(kept), dropped = as.integer(dropped), event_size = event_size
  )
}

event_sizes <- function(given, labels) {
  if (!length(given) %in% c(0, 1, length(labels))) {
    abort(
      "`event_size` has %s, but the model has %s. Give one number, or one for each moment.",
      count_of(length(given), "number"), count_of(length(labels), "moment")
    )
  }
  if (!is.null(names(given)) && !setequal(names(given), labels)) {
    abort(
      "`event_size` names %s, but the moments are %s. Name them all, or none.",
      backticks(names(given)), backticks(labels)
    )
  }
  sizes <- if (is.null(given)) 0 else if (is.null(names(given))) given else given[labels]
  rep_len(as.double(sizes), length(labels))
}
