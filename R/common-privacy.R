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
  x <- without_source(x)
  if (is.null(home) || identical(home, topenv(home))) {
    return(x)
  }
  own <- new.env(parent = topenv(home))
  environment(x) <- own
  enclosing <- c(enclosing, list(list(given = given, detached = x)))
  locals <- local_variables(x, home)
  for (name in names(locals)) {
    value <- locals[[name]]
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

# A function's source is the whole of its file.
without_source <- function(x) {
  if (is.null(attr(x, "srcref"))) x else utils::removeSource(x)
}

# The values that a function or formula names, and that neither a package nor the workspace holds.
local_variables <- function(x, home) {
  free <- free_names(if (is.function(x)) call("function", formals(x), body(x)) else x)
  names <- stats::setNames(nm = setdiff(union(free$values, free$calls), "..."))
  homes <- lapply(names, function(name) {
    variable_home(name, home, if (name %in% free$values) "any" else "function")
  })
  is_local <- function(found) {
    !is.null(found) && !identical(found, topenv(found)) && !is_package_scope(found)
  }
  homes <- Filter(is_local, homes)
  Map(
    function(name, found) tryCatch(get(name, found), error = function(e) NULL), names(homes), homes
  )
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
  if (inherits(x, "kms_game") || is_single(x)) {
    return(x)
  }
  if (name %in% row_arguments && !is.language(x)) {
    return(if (!is.null(x)) lost_argument(name))
  }
  tryCatch(without_rows(x, name == "sampling"), kms_rows = function(e) lost_argument(name))
}

lost_argument <- function(name) {
  as.name(sprintf("<%s>", name))
}

is_single <- function(x) {
  is.name(x) || is.pairlist(x) || (is.atomic(x) && length(x) == 1)
}

# Signals `kms_rows` at a value that may hold rows, which with `vectors` is any vector.
without_rows <- function(x, vectors) {
  allow <- function(harmless) harmless || abort("A call holds rows.", class = "kms_rows")
  if (inherits(x, "formula")) {
    column_formula(x)
  } else if (is.call(x)) {
    plain_code(x)
  } else if (is.function(x)) {
    detached(x, function(value, name) allow(is_setting(value)))
  } else if (is.list(x)) {
    `attributes<-`(lapply(unclass(x), without_rows, vectors), attributes(x))
  } else if (allow(is_single(x) || (is.atomic(x) && !vectors))) {
    x
  }
}

# Code as it was typed, though bquote() may have put values into it.
plain_code <- function(x) {
  if (is.call(x)) {
    defines <- identical(x[[1]], quote(`function`)) # its fourth part is the source file
    as.call(lapply(as.list(x)[if (defines) 1:3 else TRUE], plain_code))
  } else if (is_single(x)) {
    x
  } else {
    without_rows(x, vectors = TRUE)
  }
}
