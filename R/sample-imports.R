# What an import does to data: it adds empty rows, and reads numbers as text or as factors.

is_blank <- function(x) {
  if (is.data.frame(x) || length(dim(x)) == 2) {
    return(Reduce(`&`, lapply(seq_len(ncol(x)), function(k) is_blank(data_column(x, k))), TRUE))
  }
  if (is.character(x) || is.factor(x)) is.na(x) | !grepl("\\S", x, useBytes = TRUE) else is.na(x)
}

# The `data` and `sampling` without the rows that are empty in every column, and the `count` of
# those. A single column's gaps are missing values.
without_empty_rows <- function(data, sampling = NULL) {
  unchanged <- list(data = data, sampling = sampling, count = 0)
  if (!may_have_empty_rows(data)) {
    return(unchanged)
  }
  blanks <- lapply(seq_len(ncol(data)), function(k) is_blank(data_column(data, k)))
  empty <- Reduce(`&`, blanks)
  if (!any(empty) || all(empty)) {
    return(unchanged)
  }
  # An observation would have a value in a column that no other lacks, unless that is its outcome.
  complete <- vapply(blanks, identical, NA, empty)
  if (!any(complete) || (all(complete) && ncol(data) == 2)) {
    abort(
      paste(
        "`data` is empty in %s. If those are blank lines of a file, remove them. If they are",
        "observations with every value missing, add a column that numbers the rows."
      ), rows_phrase(which(empty)), class = "kms_missing_error"
    )
  }
  sampling <- sampling_of_rows(sampling, which(!empty), length(empty))
  list(data = data[!empty, , drop = FALSE], sampling = sampling, count = sum(empty))
}

may_have_empty_rows <- function(data) {
  is_table <- is.data.frame(data) || (is.matrix(data) && !is.object(data))
  is_table && ncol(data) >= 2 && any(is_blank(data_column(data, 1)))
}

# The design of some of the `n` rows. A formula will find its own.
sampling_of_rows <- function(sampling, rows, n) {
  for (name in setdiff(stated_arguments(sampling), "blocks")) {
    if (!inherits(sampling[[name]], "formula")) {
      sampling[[name]] <- take_rows(sampling[[name]], rows, n)
    }
  }
  sampling
}

empty_rows_remark <- function(count) {
  if (count > 0) sprintf("Left out: %s of the data.", count_of(count, "empty row"))
}

# The columns that hold numbers as text or as a factor, as when one stray entry spoils an import.
text_columns <- function(data) {
  if (is.matrix(data) && is.character(data)) {
    data <- as.data.frame(data)
  }
  if (!is.data.frame(data)) {
    return(character())
  }
  names(data)[vapply(data, holds_numbers_as_text, NA)]
}

holds_numbers_as_text <- function(x) {
  number <- "^\\s*[-+$]?[.,]?[0-9][-+0-9.,eE ]*%?$"
  (is.character(x) || is.factor(x)) &&
    isTRUE(mean(grepl(number, x[!is_blank(x)], useBytes = TRUE)) > 0.5)
}

text_hint <- function(data) {
  columns <- text_columns(data)
  if (length(columns) == 0) {
    return("")
  }
  sprintf(
    "\nIn `data`, %s holds numbers as text. Convert with as.numeric(as.character(x)).",
    backticks(columns)
  )
}

# ifelse() and cbind() turn a factor into its codes, and `>` compares text by the alphabet, without
# a word. A closure that does either gives other numbers when the same values are stored another
# way.
refuse_misread_numbers <- function(name, fun, data, value) {
  sorted <- function(x) sort(probe_matrix(unlist(x)), na.last = TRUE)
  for (column in if (is.data.frame(data)) text_columns(data)) {
    other <- restored(data[[column]])
    found <- if (!is.null(other)) sorted(fun(own_copy(with_column(data, column, other))))
    own <- if (!is.null(found)) sorted(value)
    comparable <- length(found) == length(own) && sum(is.na(found)) == sum(is.na(own))
    if (comparable && !isTRUE(all.equal(found, own, check.attributes = FALSE))) {
      abort(
        paste(
          "In `data`, `%s` holds numbers as %s, and `%s` uses %s in place of the numbers.",
          "Convert the column with as.numeric(as.character(x)); or, if that is meant, with %s."
        ), column, if (is.factor(other)) "a factor" else "text", name,
        if (is.factor(other)) "its codes (1, 2, ...)" else "their order in the alphabet",
        "as.integer(factor(x))"
      )
    }
  }
}

# The same values with other codes, or as numbers; NULL where that could make no difference.
restored <- function(x) {
  if (!is.factor(x)) {
    numbers <- suppressWarnings(as.double(x))
    return(if (identical(as.character(numbers), as.vector(x))) numbers)
  }
  if (any(levels(x) != seq_along(levels(x)))) {
    factor(x, c(paste("unused", seq_along(levels(x))), levels(x)))
  }
}
