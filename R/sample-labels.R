# Columns that sort rows into groups, such as clusters and cells, as people's files hold them.

# `x` as a bare vector or a factor, in which equal labels match. `what` names it in messages.
clean_labels <- function(x, what) {
  x <- plain_labels(x, what)
  refuse_blanks(x, what)
  if (is.character(x) || is.factor(x)) {
    refuse_lookalikes(as.character(x), what)
  }
  x
}

refuse_blanks <- function(x, what) {
  absent <- is.na(x)
  if (is.character(x) || is.factor(x)) {
    labels <- as.character(unique(x))
    absent <- absent | x %in% labels[!nzchar(label_key(labels))]
  }
  if (any(absent)) {
    abort(
      "%s is missing or blank in %s. Label or remove %s.",
      what, rows_phrase(which(absent)), ngettext(sum(absent), "it", "them"),
      class = "kms_missing_error"
    )
  }
}

rows_phrase <- function(rows) {
  paste(ngettext(length(rows), "row", "rows"), enumerate(rows))
}

without_leading_zeros <- function(x) {
  sub("^0+([0-9]+)$", "\\1", x)
}

refuse_lookalikes <- function(text, what, rows = seq_along(text)) {
  labels <- unique(text)
  keys <- without_leading_zeros(label_key(labels))
  twin <- anyDuplicated(keys)
  if (twin > 0) {
    pair <- labels[c(match(keys[[twin]], keys), twin)]
    abort(
      paste(
        "%s has labels that differ only by case or spaces, or by leading zeros, such as %s. If",
        "they mean the same, unify them, as with tolower(trimws(x)) or as.numeric(x). If they do",
        "not, as with case-sensitive keys, give codes: factor(match(x, unique(x)))."
      ),
      what, paste(
        sprintf("%s (row %d)", encodeString(pair, quote = '"'), rows[match(pair, text)]),
        collapse = " and "
      )
    )
  }
}

# What a reader takes a label to say. Spreadsheets leave non-breaking and zero-width spaces.
label_key <- function(x) {
  tolower(trimws(gsub("[\\h\\v\u200b\ufeff]+", " ", x, perl = TRUE)))
}

# The conversion alone, which refuses no label.
plain_labels <- function(x, what) {
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (is.null(x) || !is.atomic(x) || length(x) != NROW(x)) {
    abort("%s must be one number, string or factor level for each row, not %s.", what, describe(x))
  }
  if (is.factor(x)) {
    text <- as_utf8(levels(x))
    # Two encodings of one label become one level.
    codes <- match(text, unique(text))[as.integer(x)]
    kind <- c(if (is.ordered(x)) "ordered", "factor")
    return(structure(codes, levels = unique(text), class = kind))
  }
  if (inherits(x, "integer64")) {
    return(integer64_labels(x))
  }
  if (inherits(x, "haven_labelled")) {
    x <- with_declared_missing(x)
  }
  x <- as.vector(unclass(x))
  if (is.character(x)) as_utf8(x) else x
}

# A function that writes plain_labels(x), or some of them, as the user would.
label_writer <- function(x) {
  if (inherits(x, "Date")) {
    function(values, ...) format(.Date(values))
  } else if (inherits(x, "POSIXt")) {
    zone <- attr(as.POSIXct(x), "tzone")
    function(values, ...) format(.POSIXct(values, zone))
  } else {
    plain_text
  }
}

plain_text <- function(values, ...) {
  if (!is.numeric(values)) {
    return(as.character(values))
  }
  # Ids must keep every digit, and a counterfactual has thousands of them written at every call.
  whole <- isTRUE(all(values == round(values) & abs(values) <= 2^53))
  if (whole) sprintf("%.0f", values + 0) else number_text(values, ...)
}

# Bytes that are no text are shown by their codes, which keeps different strings apart.
as_utf8 <- function(x) {
  iconv(enc2utf8(x), "UTF-8", "UTF-8", sub = "byte")
}

# bit64 keeps an integer's bits in a double, which reads as about 1e-320 unless bit64 is loaded.
plain_numbers <- function(x) {
  if (!inherits(x, "integer64")) {
    return(x)
  }
  shape <- attributes(x)[intersect(names(attributes(x)), c("names", "dim", "dimnames"))]
  `attributes<-`(suppressWarnings(bit64::as.double.integer64(x)), shape)
}

# Doubles merge neighbouring integers from 2^53 on, so such ids become a factor of their digits.
integer64_labels <- function(x) {
  numbers <- as.vector(plain_numbers(x))
  if (all(abs(numbers) < 2^53, na.rm = TRUE)) {
    return(numbers)
  }
  factor(as.character(x), as.character(sort(unique(x))))
}
