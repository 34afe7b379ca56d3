# What the intervals are for: parameters, directions and functions, in that order.

prepare_targets <- function(parm, direction, target, parameters, reported = NULL) {
  everything <- is.null(parm) && is.null(direction) && is.null(target)
  if (everything) {
    parm <- if (is.null(reported)) every_parameter(parameters) else reported
  }
  chosen <- check_positions(parm, "parm", parameters, "parameter")
  units <- unit_directions(unique(chosen), parameters)
  directions <- rbind(units, check_direction(direction, parameters))
  functions <- check_target(target)
  terms <- c(rownames(directions), names(functions))
  if (length(terms) == 0) {
    abort("`parm` is %s, which picks nothing. Leave it out to get every parameter.", describe(parm))
  }
  for (twice in terms[duplicated(terms)]) {
    abort("`parm`, `direction` and `target` name `%s` twice. Give each its own name.", twice)
  }
  labels <- if (is.function(target)) "target" else sprintf("target$%s", names(functions))
  list(terms = terms, directions = directions, functions = functions, labels = labels)
}

check_direction <- function(direction, parameters) {
  if (is.null(direction)) {
    return(NULL)
  }
  if (is.numeric(direction) && !is.null(names(direction))) {
    direction <- rbind(direction, deparse.level = 0)
  }
  if (is.numeric(direction) && !is.null(colnames(direction))) {
    direction <- fill_zeros(direction, parameters)
  }
  x <- check_points(direction, "direction", parameters)
  for (i in which(rowSums(x != 0) == 0)) {
    abort("`direction` is all zeros in row %d. Give some parameter a weight.", i)
  }
  rownames(x) <- term_names(rownames(x), "direction", nrow(x))
  x
}

# A named direction may leave out the parameters that have no weight.
fill_zeros <- function(direction, parameters) {
  if (!all(nzchar(colnames(direction))) || anyDuplicated(colnames(direction))) {
    abort("`direction` must name each of its weights once, or none of them.")
  }
  positions <- match_labels(colnames(direction), "direction", parameters, "parameter")
  full <- matrix(0, nrow(direction), length(parameters), dimnames = list(rownames(direction), NULL))
  full[, positions] <- direction
  full
}

check_target <- function(target) {
  functions <- if (is.function(target)) list(target) else target
  usable <- is.list(functions) && length(functions) > 0 && all(vapply(functions, is.function, NA))
  if (!is.null(target) && !usable) {
    abort(
      "`target` must be a function(theta) or (theta, data), or a named list of them, not %s.",
      describe(target)
    )
  }
  if (usable) stats::setNames(functions, term_names(names(functions), "target", length(functions)))
}

term_names <- function(given, prefix, count) {
  if (count == 1 && is.null(given)) prefix else fill_names(given, prefix, count)
}
