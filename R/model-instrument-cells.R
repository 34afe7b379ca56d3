# Turns a formula's variables into cells, as ?kms_instruments describes.

# A skewed moment's t-statistic has a heavy tail in a small cell, and the largest of many magnifies
# that. Studentized draws allow for it, but the other methods need cells this large.
typical_cell <- function(units) max(30, 4 * sqrt(units))
most_cubes <- 30

tolerable_unused_share <- 0.1

instrument_cells <- function(settings, data, sample, room) {
  variables <- instrument_variables(settings, data, sample)
  continuous <- vapply(variables, is.numeric, NA)
  # Rows of no weight are not in the sample, so they are in no cell and move no cut.
  counted <- if (is.null(sample$weights)) seq_len(sample$n) else which(sample$weights > 0)
  texts <- lapply(variables, attr, "text")
  variables <- lapply(variables, `[`, counted)
  copies <- if (is.null(sample$counts)) rep(1, sample$n) else sample$counts
  ranks <- lapply(variables[continuous], middle_ranks, copies[counted])
  kinds <- length(unique(cell_numbers(variables[!continuous], length(counted))))
  resolution <- settings$resolution
  if (is.null(resolution) || !any(continuous)) {
    # A block's length may yet depend on the cells.
    units <- if (identical(sample$design$kind, "blocks")) sample$units else observed_units(sample)
    resolution <- default_resolution(sum(continuous), kinds, units, room)
  }
  rows <- do.call(c, lapply(2 * seq_len(resolution), function(parts) {
    cuts <- Map(cut_by_rank, variables[continuous], ranks, parts, texts[continuous])
    variables[continuous] <- cuts
    lapply(cells_of(variables, length(counted)), function(cell) counted[cell])
  }))
  small <- vapply(rows, function(cell) sum(copies[cell]), 0) < settings$min_rows
  repeated <- !small & duplicated(rows)
  if (all(small)) {
    abort(
      "No cell of `instruments` (%s) has %d rows. Use fewer or coarser variables.",
      describe(settings$formula), settings$min_rows
    )
  }
  rows <- rows[!small & !repeated]
  list(
    labels = make.unique(names(rows)), rows = unname(rows),
    values = lapply(unname(lengths(rows)), rep, x = 1),
    cells = c(
      used = length(rows), small = sum(small), repeated = sum(repeated), resolution = resolution
    ),
    doubt = unused_rows_doubt(
      sum(copies[setdiff(counted, unlist(rows))]), sum(copies[counted]), settings
    )
  )
}

# The share of the observations below each value, with half of those at it.
middle_ranks <- function(x, copies) {
  place <- match(x, sort(unique(x)))
  at <- c(rowsum(copies, place))
  ((cumsum(at) - at / 2) / sum(at))[place]
}

unused_rows_doubt <- function(unused, n, settings) {
  if (unused > tolerable_unused_share * n) {
    doubt("unused_rows", count = unused, total = n, least = settings$min_rows)
  }
}

# The formula's variables by name: numbers for the continuous ones, and factors for the others.
instrument_variables <- function(settings, data, sample) {
  n <- sample$n
  weightless <- weightless_rows(sample)
  formula <- settings$formula
  terms <- stats::terms(formula)
  expressions <- as.list(attr(terms, "variables"))[-1]
  # A variable that the formula subtracts is still among its variables.
  expressions <- expressions[rowSums(as.matrix(attr(terms, "factors"))) > 0]
  names(expressions) <- vapply(expressions, deparse1, "")
  Map(expressions, names(expressions), f = function(expression, name) {
    x <- evaluate_in_data(expression, formula, "instruments", data)
    what <- sprintf("The instrument `%s`", name)
    if (NROW(x) != n || length(x) != n) {
      abort("%s must have one value for each of the %d rows, not be %s.", what, n, describe(x))
    }
    # A row of no weight is in no cell, and its value may be missing.
    x[weightless] <- x[setdiff(seq_len(n), weightless)[[1]]]
    text <- label_writer(x)
    x <- clean_labels(x, what)
    if (is.numeric(x)) {
      x <- signif(x, 14) # rounding error must not split a cell
    }
    if (is.factor(x) || (is.numeric(x) && length(unique(x)) > settings$max_values)) {
      return(structure(x, text = text))
    }
    values <- sort(unique(x), method = "radix")
    factor(match(x, values), labels = make.unique(text(values)))
  })
}

# `kinds` is the number of cells that the discrete variables form.
default_resolution <- function(continuous, kinds, units, room) {
  cubes <- (2 * seq_len(if (continuous > 0) most_cubes else 1))^continuous
  large <- units / (kinds * cubes) >= typical_cell(units)
  suits <- large & cumsum(cubes) <= min(most_cubes, room / kinds)
  max(1, which(suits))
}

# A factor of equal parts, each named by the range of its values.
cut_by_rank <- function(x, ranks, parts, text) {
  part <- factor(as.integer(floor(ranks * parts)))
  ends <- vapply(split(x, part), range, numeric(2))
  for (digits in 3:15) {
    labels <- paste(text(ends[1, ], digits), "to", text(ends[2, ], digits))
    if (!anyDuplicated(labels)) break
  }
  `levels<-`(part, labels)
}

# Numbers the combinations of some factors, with the first varying slowest.
cell_numbers <- function(factors, n) {
  Reduce(factors, init = rep(1L, n), f = function(cell, x) {
    key <- as.double(cell) * nlevels(x) + as.integer(x)
    match(key, sort(unique(key)))
  })
}

# The rows of each combination that occurs, named for it.
cells_of <- function(factors, n) {
  rows <- split(seq_len(n), cell_numbers(factors, n))
  first <- vapply(rows, `[[`, 0L, 1)
  parts <- Map(function(name, x) paste0(name, "=", x[first]), names(factors), factors)
  stats::setNames(
    rows, if (length(parts) == 0) "all rows" else do.call(paste, c(unname(parts), sep = ", "))
  )
}
