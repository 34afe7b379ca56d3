# Errors, warnings and messages, and the helpers that word them.

kms_condition <- function(class, format, ...) {
  text <- if (...length() > 0) sprintf(format, ...) else format
  structure(class = c(class, "condition"), list(message = text, call = NULL))
}

abort <- function(format, ..., class = NULL) {
  stop(kms_condition(c(class, "kms_error", "error"), format, ...))
}

inform <- function(class, format, ...) {
  message(kms_condition(c(class, "kms_message", "message"), paste0(format, "\n"), ...))
}

quietly <- function(expr) {
  suppressWarnings(suppressMessages(expr))
}

# A short rendering of a value that was refused.
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.function(x)) {
    "a function"
  } else if (is.language(x)) {
    sprintf("`%s`", paste(deparse(x, nlines = 1), collapse = ""))
  } else if (length(dim(x)) == 2) {
    kind <- if (is.data.frame(x)) "data frame" else paste(mode(x), "matrix")
    sprintf("a %d x %d %s", nrow(x), ncol(x), kind)
  } else if (length(dim(x)) > 2) {
    sprintf("a %s array", paste(dim(x), collapse = " x "))
  } else if (is.object(x) || !is.atomic(x)) {
    sprintf("an object of class %s", class(x)[1])
  } else if (length(x) %in% 1:5) {
    shown <- if (is.character(x)) encodeString(x, quote = '"') else number_text(x, 7)
    if (length(x) == 1) shown[[1]] else sprintf("c(%s)", paste(shown, collapse = ", "))
  } else {
    sprintf("a %s vector of length %d", mode(x), length(x))
  }
}

# Numbers as people type them: 100000 and not 1e+05, and with a point whatever the locale is.
number_text <- function(x, digits = 15) {
  text <- vapply(unname(x), format, "", digits = digits, scientific = 6, decimal.mark = ".")
  chartr(",", ".", text)
}

enumerate <- function(x, most = 6) {
  shown <- utils::head(x, most)
  shown <- paste(if (is.numeric(x)) number_text(shown) else shown, collapse = ", ")
  if (length(x) > most) sprintf("%s and %d more", shown, length(x) - most) else shown
}

backticks <- function(x) {
  enumerate(sprintf("`%s`", x))
}

describe_theta <- function(theta) {
  sprintf("theta = (%s)", enumerate(paste(names(theta), "=", number_text(theta, 6)), 12))
}

big_number <- function(x) {
  format(x, big.mark = ",", decimal.mark = ".", scientific = FALSE)
}

count_of <- function(n, noun, plural = paste0(noun, "s")) {
  paste(big_number(n), if (n == 1) noun else plural)
}
