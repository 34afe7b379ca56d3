# Results leave secure data centres, so nothing that kms returns may hold rows. Rows hide in calls,
# and in the environments of functions and formulas.

# A vector no longer than this is a setting, such as some cut points, and not a column.
longest_setting <- 20

# The arguments that may hold rows, even when they are plain numbers or text.
row_arguments <- c("data", "cluster", "weights", "resamples")

is_setting <- function(x) {
  is.null(x) || (is.atomic(x) && length(x) <= longest_setting)
}

# A function or formula with an environment of its own, which holds only the local variables that it
# names and that pass `keep(value, name)`. The functions among those are treated likewise.
detached <- function(x, keep = function(value, name) TRUE, enclosing = list()) {
  home <- environment(x)
  given <- x
  # A function's source is the whole of its file.
  if (!is.null(attr(x, "srcref"))) {
    x <- utils::removeSource(x)
  }
  if (is.null(home) || identical(home, topenv(home))) {
    return(x)
  }
  own <- new.env(parent = topenv(home))
  environment(x) <- own
  enclosing <- c(enclosing, list(list(given = given, detached = x)))
  free <- free_names(if (is.function(x)) call("function", formals(x), body(x)) else x)
  for (name in setdiff(union(free$values, free$calls), "...")) {
    found <- variable_home(name, home, if (name %in% free$values) "any" else "function")
    if (is.null(found) || identical(found, topenv(found)) || is_package_scope(found)) {
      next
    }
    value <- tryCatch(get(name, found), error = function(e) NULL)
    if (is.function(value) || inherits(value, "formula")) {
      # A function may call itself.
      again <- Find(function(outer) identical(outer$given, value), enclosing)
      own[[name]] <- if (is.null(again)) detached(value, keep, enclosing) else again$detached
    } else if (keep(value, name)) {
      own[[name]] <- value
    }
  }
  x
}

# A formula that names columns of the data. Local vectors with their names are those very columns.
column_formula <- function(x) {
  if (!inherits(x, "formula")) {
    return(x)
  }
  columns <- vapply(variables_in(x), function(term) deparse1(term[[2]]), "")
  detached(x, function(value, name) is_setting(value) && !name %in% columns)
}

# A call as a result keeps it. A value that do.call() has put into it stays only if it cannot hold
# rows, and otherwise gives way to a name that nothing has.
stored_call <- function(call) {
  arguments <- as.list(call)[-1]
  stored <- Map(stored_argument, arguments, names(arguments))
  as.call(c(if (is.function(call[[1]])) quote(kms::kms_ci) else call[[1]], stored))
}

stored_argument <- function(x, name) {
  lost <- FALSE
  keep <- function(value, ...) {
    lost <<- lost || !is_setting(value)
    !lost
  }
  strip <- function(x, in_code = FALSE) {
    if (inherits(x, "formula") && !in_code) {
      column_formula(x)
    } else if (is.call(x)) {
      defines <- identical(x[[1]], quote(`function`)) # its fourth part is the source file
      as.call(lapply(as.list(x)[if (defines) 1:3 else TRUE], strip, TRUE))
    } else if (is.name(x) || is.pairlist(x) || (is.atomic(x) && length(x) == 1)) {
      x
    } else if (is.function(x)) {
      detached(x, keep)
    } else if (is.list(x) && !in_code && !name %in% row_arguments) {
      `attributes<-`(lapply(unclass(x), strip), attributes(x))
    } else {
      lost <<- lost || in_code || !is.atomic(x) || name %in% c(row_arguments, "sampling")
      x
    }
  }
  stored <- if (inherits(x, "kms_game")) x else strip(x)
  if (lost) as.name(sprintf("<%s>", name)) else stored
}
