# Checks that many functions make of their arguments. Each returns the value in a plain form.

# The largest problems accepted. They are far above real use, and turn a slip into an error at once.
size_limits <- list(parameters = 100, moments = 2000, draws = 200000)

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && !is.na(x)
}

is_numbers <- function(x) {
  is.numeric(x) || is.logical(x)
}

is_finite_numbers <- function(x) {
  is.numeric(x) && length(x) > 0 && all(is.finite(x))
}

check_number <- function(x, name, wanted, ok) {
  if (!is_number(x) || !ok(x)) {
    abort("`%s` must be %s, not %s.", name, wanted, describe(x))
  }
  as.double(x)
}

check_positive <- function(x, name, infinite = FALSE) {
  check_number(x, name, "a positive number", function(x) x > 0 && (infinite || is.finite(x)))
}

check_whole <- function(x, name, from, to = .Machine$integer.max) {
  wanted <- sprintf("a whole number from %.0f to %.0f", from, to)
  as.integer(check_number(x, name, wanted, function(x) x >= from && x <= to && x == round(x)))
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("`%s` must be TRUE or FALSE, not %s.", name, describe(x))
  }
  isTRUE(x)
}

check_optional_flag <- function(x, name) {
  if (!is.logical(x) || length(x) != 1) {
    abort("`%s` must be TRUE, FALSE or NA, not %s.", name, describe(x))
  }
  as.vector(x)
}

check_function <- function(x, name, usage) {
  if (!is.null(x) && !is.function(x)) {
    abort("`%s` must be a %s, not %s.", name, usage, describe(x))
  }
  x
}

check_choice <- function(x, name, choices) {
  if (identical(x, choices)) {
    return(choices[[1]])
  }
  found <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(found)) {
    abort("`%s` must be one of %s, not %s.", name, toString(dQuote(choices, FALSE)), describe(x))
  }
  choices[[found]]
}

# Refuses whatever the calling function received in `...`, so that a misspelling is never ignored.
check_no_dots <- function(caller, ...) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- c(names(substitute(list(...)))[-1], "")[[1]]
  if (!nzchar(given)) {
    abort("%s() got an extra argument with no name. Name it, or remove it.", caller)
  }
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  abort("%s() has no argument `%s`.%s", caller, given, suggestion(given, known))
}

suggestion <- function(given, known) {
  distance <- utils::adist(given, known, ignore.case = TRUE)
  if (min(distance) <= min(2, nchar(given) - 1)) {
    sprintf(" Did you mean `%s`?", known[[which.min(distance)]])
  } else {
    sprintf(" The choices are %s.", enumerate(sprintf("`%s`", known), 20))
  }
}

check_supplied <- function(...) {
  absent <- c(...)
  for (name in names(absent)[absent]) {
    abort("`%s` is missing. It has no default, so supply it.", name)
  }
}

# Positions of the things, called `noun`, that `x` picks by position, name or logical.
check_positions <- function(x, name, labels, noun) {
  if (length(x) == 0) {
    return(integer())
  }
  if (is.factor(x) || is.character(x)) {
    return(match_labels(as.character(x), name, labels, noun))
  }
  if (is_mask(x, length(labels))) {
    return(which(rep_len(x, length(labels))))
  }
  if (!is.numeric(x) || !all(x %in% seq_along(labels))) {
    abort(
      "`%s` must pick %ss by name, by position from 1 to %d, or with a logical for each; it is %s.",
      name, noun, length(labels), describe(x)
    )
  }
  as.integer(x)
}

is_mask <- function(x, count) {
  is.logical(x) && !anyNA(x) && length(x) %in% c(1, count)
}

match_labels <- function(x, name, labels, noun) {
  for (unknown in setdiff(x, labels)) {
    abort("`%s` names `%s`, which is no %s.%s", name, unknown, noun, suggestion(unknown, labels))
  }
  for (twice in intersect(x, labels[duplicated(labels)])) {
    abort("`%s` names `%s`, but several %ss have that name. Use positions.", name, twice, noun)
  }
  match(x, labels)
}

# One point, or a matrix with a point in each row, as a matrix with a column for each parameter.
check_points <- function(x, name, parameters) {
  d <- length(parameters)
  given <- x
  if (is.data.frame(x)) {
    x <- as.matrix(x)
  } else if (is.numeric(x) && length(dim(x)) < 2) {
    x <- if (d == 1) matrix(x) else matrix(x, 1, dimnames = list(NULL, names(x)))
  }
  if (!is_finite_numbers(x) || !identical(dim(x)[-1], d)) {
    abort(
      "`%s` must be %s (%s), or a matrix with a row of them for each; it is %s.",
      name, count_of(d, "finite number"), enumerate(parameters), describe(given)
    )
  }
  x <- x[, by_name(colnames(x), name, parameters), drop = FALSE]
  matrix(as.double(x), ncol = d, dimnames = list(rownames(x), parameters))
}

# One number for all the parameters, or one for each, as one for each.
check_per_parameter <- function(x, name, parameters, wanted, ok, others = "") {
  d <- length(parameters)
  if (!is_finite_numbers(x) || !length(x) %in% c(1, d) || !all(ok(x))) {
    abort(
      "`%s` must be %sone finite number that is %s, or %d of them, not %s.",
      name, others, wanted, d, describe(x)
    )
  }
  if (length(x) < d && any(names(x) %in% parameters)) {
    abort(
      "`%s` names only `%s`. Give it for all %d parameters, or drop the name.", name, names(x), d
    )
  }
  if (length(x) == d) x[by_name(names(x), name, parameters)] else rep(x, d)
}

# The order that puts a value for each parameter in the model's order, when it has their names.
by_name <- function(given, name, parameters) {
  if (setequal(given, parameters)) {
    return(match(parameters, given))
  }
  if (any(given %in% parameters & given != parameters)) {
    abort(
      "The names of `%s` (%s) are not the parameters' (%s). Name them all, or none.",
      name, enumerate(given), enumerate(parameters)
    )
  }
  seq_along(parameters)
}

# Stored objects carry the version of their form, and a newer form cannot be read safely.
check_version <- function(x, name, current) {
  if (!is_number(x$version) || x$version > current) {
    abort(
      "`%s` has format version %s, but this kms reads versions up to %d. Upgrade kms.",
      name, describe(x$version), current
    )
  }
  x
}
