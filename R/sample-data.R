# The user's data, and the matrix of moments that a closure makes of them.

# Fewer rows than this leave the bootstrap with only a handful of distinct resamples.
fewest_rows <- 5

check_data <- function(data, sampling) {
  if (is.character(data) && length(data) == 1) {
    abort("`data` is the text %s. Read the file first, as with read.csv().", describe(data))
  }
  if (is.null(data) || is.function(data)) {
    abort("`data` must be a data frame, a matrix or kms_estimates(), not %s.", describe(data))
  }
  # A few cells may count many observations.
  if (is.null(sampling$counts) || row_count(data) %in% 0) check_row_count(row_count(data))
}

# The forms in which a closure might expect the data, the likeliest first. Labels stay on at first,
# since without them haven::as_factor() would give other levels and no error.
data_forms <- function(data) {
  if (is.matrix(data)) {
    return(list(data, as.data.frame(data)))
  }
  if (!is.data.frame(data)) {
    return(list(data))
  }
  plain <- as.data.frame(data)
  labelled <- vapply(plain, inherits, NA, "haven_labelled")
  plain[labelled] <- lapply(plain[labelled], with_declared_missing)
  wide <- vapply(plain, inherits, NA, "integer64")
  plain[wide] <- lapply(plain[wide], plain_numbers)
  bare <- replace(plain, labelled, lapply(plain[labelled], function(x) as.vector(unclass(x))))
  # Groups change what dplyr's verbs compute, so a closure must see them.
  grouped <- if (inherits(data, c("grouped_df", "rowwise_df"))) {
    list(replace(data, labelled | wide, plain[labelled | wide]))
  }
  c(grouped, list(plain), if (any(labelled)) list(bare), if (length(class(data)) > 1) list(data))
}

plain_column <- function(x) {
  plain_numbers(if (inherits(x, "haven_labelled")) unclass(with_declared_missing(x)) else x)
}

# SPSS files can declare values such as 99 to be missing, which arithmetic would forget.
with_declared_missing <- function(x) {
  values <- unclass(x)
  absent <- values %in% attr(x, "na_values")
  range <- attr(x, "na_range")
  if (!is.null(range)) {
    absent <- absent | (!is.na(values) & values >= range[[1]] & values <= range[[2]])
  }
  structure(replace(values, absent, NA), class = class(x))
}

# Calls `fun` on the first form of the data that it accepts. Returns that form, the value, and
# whether `fun` `alters` its data in place, as data.table's functions do.
first_call <- function(name, fun, data, theta = NULL, hint = "") {
  failure <- NULL
  forms <- data_forms(data)
  # A closure written for plain data frames may not fail on groups, but give missing values.
  if (inherits(forms[[1]], "tbl_df") && !gives_numbers(fun, forms[[1]])) {
    forms <- forms[-1]
  }
  for (form in forms) {
    copy <- own_copy(form)
    value <- tryCatch(
      call_guarded(name, fun(copy), theta, hint = paste0(text_hint(form), hint)),
      kms_closure_error = identity
    )
    if (!inherits(value, "kms_closure_error")) {
      refuse_misread_numbers(name, fun, form, value)
      return(list(data = form, value = value, alters = !identical(c(copy), c(form))))
    }
    failure <- if (is.null(failure)) value else failure
  }
  stop(failure)
}

# A data frame that shares no column with the given one.
own_copy <- function(data) {
  if (inherits(data, "data.table") && requireNamespace("data.table", quietly = TRUE)) {
    return(data.table::copy(data))
  }
  if (!is.data.frame(data)) {
    return(data)
  }
  renew <- function(x) `attributes<-`(.subset(x, seq_along(unclass(x))), attributes(x))
  copy <- data
  attributes(copy) <- list(names = names(data))
  copy <- lapply(copy, function(x) if (is.atomic(x) && !isS4(x)) renew(x) else x)
  `attributes<-`(copy, replace(attributes(data), "row.names", list(.row_names_info(data, 0L))))
}

# `fun(data)`, which gets a copy at each call if its `first` call altered the data.
protected <- function(fun, first) {
  force(fun)
  if (first$alters) function(data) fun(own_copy(data)) else fun
}

gives_numbers <- function(fun, data) {
  x <- probe_matrix(fun(own_copy(data)))
  !is.null(x) && !all(is.na(x))
}

# The number of rows, or NA for data, such as a list, that only the closure can count.
row_count <- function(data) {
  if (is.data.frame(data) || is.atomic(data)) NROW(data) else NA
}

check_row_count <- function(n) {
  if (isTRUE(n < fewest_rows)) {
    abort(
      "`data` has %s, which is too few to resample. At least %d are needed.",
      count_of(n, "row"), fewest_rows
    )
  }
}

# What `f` or `moments` returned, as a numeric matrix with a row for each observation.
moment_matrix <- function(value, name, data) {
  if (is.data.frame(value) && !all(vapply(value, is_numbers, NA))) {
    abort(
      "`%s` returned text, dates or a factor in %s, where numbers are needed.%s",
      name, backticks(names(Filter(Negate(is_numbers), value))), text_hint(data)
    )
  }
  x <- if (is_tabular(value)) as.matrix(value)
  if (!is_numbers(x) || length(x) == 0) {
    abort(
      "`%s` must return a numeric matrix with a row for each observation, not %s.%s",
      name, if (is.character(value)) "text" else describe(value), text_hint(data)
    )
  }
  if (isTRUE(nrow(x) != row_count(data))) {
    abort(
      "`%s` returned %s for the %d of `data`. Return one for each; drop rows from `data` itself.",
      name, count_of(nrow(x), "row"), row_count(data)
    )
  }
  x
}

# The S4 objects that people return are the Matrix package's.
is_tabular <- function(value) {
  (is.data.frame(value) || isS4(value) || is_numbers(value)) && length(dim(value)) <= 2
}

check_finite_moments <- function(x, name, labels, data) {
  if (is.finite(min(x)) && is.finite(max(x))) {
    return(invisible())
  }
  bad <- !is.finite(x)
  rows <- which(rowSums(bad) > 0)
  # A top bracket or a missing outcome is the usual cause, and dropping such rows selects on it.
  remedy <- paste(
    "Correct those rows. Where a value is unknown or a bracket is open, put in a finite bound that",
    "you can defend: removing rows by their outcome biases the intervals."
  )
  abort(
    "`%s` gave %s values in %s (%s), for the moments %s. %s%s",
    name, if (anyNA(x)) "missing" else "infinite", count_of(length(rows), "row"), enumerate(rows),
    backticks(labels[colSums(bad) > 0]), remedy, text_hint(data),
    class = "kms_missing_error"
  )
}
