# Which value of an entry game's outcome means entry.

entry_words <- c(
  "yes", "y", "true", "t", "+", "in", "enter", "enters", "entered", "entry", "entrant", "present",
  "active", "served", "serves", "oui", "o", "vrai", "ja", "j", "wahr", "si", "s\u00ed", "s\u00ec",
  "s", "sim", "verdadero", "vero", "tak", "da", "evet", "\u0434\u0430", "\u662f", "\u306f\u3044"
)

no_entry_words <- c(
  "no", "n", "false", "f", "-", "out", "stay out", "stays out", "stayed out", "exit", "absent",
  "inactive", "unserved", "none", "non", "faux", "nein", "nee", "nej", "nei", "falsch", "nao",
  "n\u00e3o", "falso", "nie", "ne", "hay\u0131r", "\u043d\u0435\u0442", "\u5426",
  "\u3044\u3044\u3048"
)

# Whether each label says entry, and NA where it does not tell.
says_entry <- function(labels) {
  # Statistical packages export labels with their codes, as in "2. No" or "[1] Yes".
  key <- sub("^[[(]?[0-9]+[]).:= -]+(?=[^0-9])", "", label_key(labels), perl = TRUE)
  key <- gsub("(?<=.)[-_](?=.)", " ", key, perl = TRUE)
  negated <- sub("^(did not|does not|not|non|no) ?", "", key)
  whole_words <- entry_words[nchar(entry_words) > 1]
  no <- key %in% no_entry_words | (negated != key & negated %in% whole_words)
  ifelse(no, FALSE, ifelse(key %in% entry_words, TRUE, NA))
}

# Whether each of an outcome's distinct values means entry, by a convention that holds for all of
# them; or NULL.
conventional_entry <- function(values) {
  numbers <- if (is.character(values)) suppressWarnings(as.numeric(values)) else values
  if (all(numbers %in% 0:1) || setequal(numbers, c(-1, 1))) {
    return(numbers == 1)
  }
  # A file that several people have typed may mix "yes" with "1".
  meaning <- ifelse(numbers %in% 0:1, numbers == 1, says_entry(as.character(values)))
  if (!anyNA(meaning)) meaning
}

# Records how each outcome is coded, as later data may order or drop levels differently, or lose
# their value labels. `levels` and `codes` hold the value for staying out, then that for entry.
game_outcome_levels <- function(outcomes, data) {
  outcomes <- lapply(outcomes, function(outcome) {
    y <- game_column(outcome, data)
    name <- game_label(outcome$expression)
    refuse_blanks(y, sprintf("The outcome `%s`", name))
    outcome$levels <- if (is.factor(y)) game_ordered_levels(y)
    outcome$codes <- game_labelled_codes(attr(game_value(outcome, data), "labels", TRUE), y, name)
    outcome
  })
  readings <- unlist(lapply(outcomes, game_reading, data))
  if (length(readings) > 0) {
    inform("kms_entry_coding", "%s", paste(readings, collapse = " "))
  }
  outcomes
}

# The levels of a factor that may be read by their order: not if a level's own word contradicts it.
game_ordered_levels <- function(y) {
  said <- replace(says_entry(levels(y)), levels(y) == "0", FALSE)
  if (length(said) == 2 && !any(said != c(FALSE, TRUE), na.rm = TRUE)) levels(y)
}

# The codes whose value labels say no and yes, where the labels overrule or extend 0/1.
game_labelled_codes <- function(labels, y, name) {
  values <- sort(unique(y))
  if (is.null(names(labels)) || length(values) != 2) {
    return(NULL)
  }
  text <- enc2utf8(names(labels))[match(values, labels)]
  said <- says_entry(text)
  usual <- conventional_entry(values)
  if (setequal(said, c(FALSE, TRUE))) {
    return(if (!identical(said, usual)) values[order(said)])
  }
  for (k in which(said != usual)) {
    abort(
      paste(
        "In the outcome `%s`, %s has the label \"%s\", so it is unclear what means entry.",
        "Say which, as in `I(%s == value)`."
      ), name, values[[k]], text[[k]], name
    )
  }
}

# How an outcome is read, in words, unless it is plain 0/1 or logical.
game_reading <- function(outcome, data) {
  entered <- game_entry(outcome, data)
  y <- as.vector(game_column(outcome, data))
  if (is.null(outcome$codes) && all(y %in% c(0, 1, "FALSE", "TRUE"))) {
    return(NULL)
  }
  shown <- function(x) if (length(x) == 0) "no value" else game_show_values(unique(x))
  sprintf(
    "In `%s`, %s means entry and %s means staying out.",
    game_label(outcome$expression), shown(y[entered]), shown(y[!entered])
  )
}

game_show_values <- function(values) {
  enumerate(if (is.character(values)) encodeString(values, quote = '"') else values)
}

game_entry <- function(outcome, data) {
  y <- game_column(outcome, data)
  distinct <- unique(y)
  values <- as.vector(distinct)
  by_order <- function(coding) {
    if (length(coding) == 2 && all(values %in% coding)) values == coding[[2]]
  }
  meaning <- by_order(outcome$codes)
  if (is.null(meaning) && is.factor(y) && !is.null(outcome$levels)) {
    # The levels 1 and 2 go by their order even in data that hold only the first.
    if (is.null(conventional_entry(outcome$levels))) meaning <- by_order(enc2utf8(outcome$levels))
  }
  if (is.null(meaning)) {
    meaning <- conventional_entry(values)
  }
  if (is.null(meaning)) {
    name <- game_label(outcome$expression)
    abort(
      paste(
        "The outcome `%s` has the values %s, which do not tell what means entry. Use 0/1,",
        "logicals, yes/no or a factor with two levels, entry last; or say which: `I(%s == value)`."
      ), name, game_show_values(sort(values, method = "radix")), name
    )
  }
  meaning[match(y, distinct)]
}
