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

refuse_lookalikes <- function(text, what) {
  labels <- unique(text)
  keys <- label_key(labels)
  twin <- anyDuplicated(keys)
  if (twin > 0) {
    pair <- labels[c(match(keys[[twin]], keys), twin)]
    abort(
      paste(
        "%s has labels that differ only by case or spaces, such as %s. If they mean the same,",
        "unify them, as with tolower(trimws(x)). If they do not, as with case-sensitive keys,",
        "give codes: factor(match(x, unique(x)))."
      ),
      what, paste(
        sprintf("%s (row %d)", encodeString(pair, quote = '"'), match(pair, text)),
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

# Text that is valid neither in the session's encoding nor as UTF-8 is read as Latin-1. That may
# show a wrong letter, but it accepts any bytes and keeps different strings apart.
as_utf8 <- function(x) {
  foreign <- which(grepl("[^\\x01-\\x7f]", x, perl = TRUE, useBytes = TRUE))
  given <- x[foreign]
  text <- rep(NA_character_, length(given))
  marked <- Encoding(given) == "latin1"
  native <- Encoding(given) == "unknown"
  text[marked] <- enc2utf8(given[marked])
  text[native] <- iconv(given[native], "", "UTF-8")
  for (encoding in c("UTF-8", "latin1")) {
    unread <- is.na(text) | !validUTF8(text)
    text[unread] <- iconv(given[unread], encoding, "UTF-8")
  }
  replace(x, foreign, text)
}

# bit64 keeps an integer's bits in a double, which reads as about 1e-320 unless bit64 is loaded.
plain_numbers <- function(x) {
  if (!inherits(x, "integer64")) {
    return(x)
  }
  words <- integer64_words(x)
  shape <- attributes(x)[intersect(names(attributes(x)), c("names", "dim", "dimnames"))]
  `attributes<-`(words$high * 2^32 + words$low, shape)
}

# Each value as high * 2^32 + low, with `high` signed, and NA where the value is.
integer64_words <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
  parts <- readBin(bytes, "integer", length(bytes) / 2, size = 2, signed = FALSE, endian = "little")
  parts <- matrix(parts, 4)
  low <- parts[1, ] + 2^16 * parts[2, ]
  high <- parts[3, ] + 2^16 * parts[4, ] - 2^32 * (parts[4, ] >= 2^15)
  list(high = replace(high, high == -2^31 & low == 0, NA), low = low)
}

# Doubles merge neighbouring integers from 2^53 on, so such ids become a factor of their digits.
integer64_labels <- function(x) {
  numbers <- as.vector(plain_numbers(x))
  if (all(abs(numbers) < 2^53, na.rm = TRUE)) {
    return(numbers)
  }
  words <- integer64_words(x)
  sign <- ifelse(words$high < 0, -1, 1)
  # 2^32 is 42,949 * 1e5 + 67,296, and neither product with `high` reaches 2^53.
  tail <- sign * (words$high * 67296 + words$low)
  head <- sign * words$high * 42949 + tail %/% 1e5
  digits <- sub("^0+(.)", "\\1", sprintf("%.0f%05.0f", abs(head), tail %% 1e5))
  text <- replace(paste0(ifelse(sign < 0, "-", ""), digits), is.na(sign), NA)
  factor(text, unique(text[order(words$high, words$low)]))
}
