# A doubt is a reason to distrust a result. inst/doubts.dcf defines each one: its class, its text,
# its remedy, and for some the mark that a table puts on an end. One that means that the result is
# wrong is a suspicion, and stops the call unless the user overrules it. The others become warnings,
# and a set of them is a character vector named by their classes.

doubt_table <- local({
  table <- gsub("\n", " ", read.dcf("inst/doubts.dcf"))
  table[is.na(table)] <- ""
  `rownames<-`(table, table[, "Name"])
})

# The doubt with that `key` as its name, with a value for each word that its text has in braces.
doubt <- function(key, ...) {
  entry <- doubt_table[key, ]
  text <- fill_in(trimws(paste(entry[["Text"]], entry[["Remedy"]])), list(...))
  text <- gsub("  +", " ", text)
  if (!nzchar(entry[["Stops"]])) {
    return(stats::setNames(text, entry[["Class"]]))
  }
  name <- sub("^kms_", "", entry[["Class"]])
  if (!name %in% running$overruled) {
    abort(
      "%s\nIf you know that kms is mistaken, give control = kms_control(overrule = \"%s\").", text,
      name, class = c(entry[["Class"]], "kms_suspicion")
    )
  }
}

# The names that `overrule` takes, or those of them that are `about` something.
suspicions <- function(about = doubt_table[, "About"]) {
  stops <- nzchar(doubt_table[, "Stops"]) & doubt_table[, "About"] %in% about
  unique(sub("^kms_", "", doubt_table[stops, "Class"]))
}

check_overrule <- function(overrule) {
  if (length(overrule) > 0) {
    unique(vapply(as.list(overrule), check_choice, "", "overrule", suspicions()))
  }
}

overruling <- function(names, expr) {
  outer <- running$overruled
  running$overruled <- names
  on.exit(running$overruled <- outer)
  expr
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
