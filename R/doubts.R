# A doubt is a reason to distrust a result. inst/doubts.dcf defines each one: the class of its
# warning, its text, its remedy, and for some the mark that a table puts on an end. A set of doubts
# is a character vector named by those classes.

doubt_table <- local({
  table <- gsub("\n", " ", read.dcf("inst/doubts.dcf"))
  table[is.na(table)] <- ""
  `rownames<-`(table, table[, "Name"])
})

# The doubt with that `key` as its name, with a value for each word that its text has in braces.
doubt <- function(key, ...) {
  entry <- doubt_table[key, ]
  text <- fill_in(trimws(paste(entry[["Text"]], entry[["Remedy"]])), list(...))
  if (nzchar(entry[["Stops"]])) {
    abort("%s", text, class = entry[["Class"]])
  }
  stats::setNames(text, entry[["Class"]])
}

# A doubt about the moments with these `labels`, if there are any.
moments_doubt <- function(key, labels, ...) {
  if (length(labels) > 0) doubt(key, moments = backticks(labels), ...)
}

fill_in <- function(text, values) {
  places <- gregexpr("[{]\\w+[}]", text)
  words <- gsub("[{}]", "", regmatches(text, places)[[1]])
  stopifnot(words %in% names(values))
  as_text <- function(x) if (is.numeric(x)) number_text(x) else paste(x, collapse = "")
  regmatches(text, places) <- list(vapply(values[words], as_text, ""))
  text
}

# Each doubt is raised once. Those of the ends' statuses share a warning, with the class of each.
raise_doubts <- function(doubts) {
  warn <- function(these) {
    classes <- c(names(these), "kms_warning", "warning")
    warning(kms_condition(classes, paste(these, collapse = "\n")))
  }
  of_status <- names(doubts) %in% c("kms_empty", "kms_limit", "kms_boundary")
  if (any(of_status)) {
    warn(doubts[of_status])
  }
  for (i in which(!of_status)) {
    warn(doubts[i])
  }
}
