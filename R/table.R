#' A table of intervals for a paper
#'
#' Sets fits side by side, with a row for each term and rows for the sample size, the level and the
#' method. Ends are rounded outward, so a printed interval contains the computed one.
#'
#' An end that is not a plain finding carries a letter, which a note explains: one that is set by
#' the parameter space, the open end of a one-sided bound, an empty interval, and each doubt that
#' `print()` shows. A doubt about the whole fit marks all its ends.
#'
#' Names are escaped, so they appear as you wrote them. The LaTeX is a `tabular` and its notes, to
#' put inside a `table`, and needs no package.
#'
#' @param ... Results of [kms_ci()], or one list of them. Their names head the columns.
#' @param format A string: `"text"`, `"markdown"`, `"latex"` or `"html"`.
#' @param digits A whole number of decimals. The default gives each row enough to show three digits
#'   of its narrowest interval's width.
#' @return A character vector of lines, of class `kms_table`. It prints as it is, goes to a file
#'   with [writeLines()], and becomes a table in a knitr document.
#' @seealso [kms_fit] for `tidy()`, which other table packages use.
#' @examples
#' model <- kms_model(
#'   f = function(data) cbind(data$Sepal.Width, -data$Sepal.Length),
#'   g = function(theta) c(-theta, theta),
#'   lower = c(size = 0), upper = 10
#' )
#' both <- kms_ci(model, iris, seed = 1)
#' least <- kms_ci(model, iris, side = "lower", level = 0.9, seed = 1)
#' kms_table("Two-sided" = both, "At least" = least)
#' kms_table(both, format = "latex", digits = 1)
#' @export
kms_table <- function(..., format = c("text", "markdown", "latex", "html"), digits = NULL) {
  format <- check_choice(format, "format", names(table_formats))
  if (!is.null(digits)) {
    digits <- check_whole(digits, "digits", 0, 15)
  }
  fits <- table_fits(list(...))
  style <- table_formats[[format]]
  ends <- do.call(rbind, unname(Map(table_ends, fits, seq_along(fits))))
  terms <- unique(ends$term)
  notes <- unique(unlist(ends$notes[order(match(ends$term, terms))]))
  marks <- c(letters, paste0(rep(letters, each = 26), letters))[seq_along(notes)]
  ends$marks <- vapply(ends$notes, function(x) paste(marks[notes %in% x], collapse = ","), "")

  rows <- lapply(terms, function(term) {
    table_row(ends[ends$term == term, ], length(fits), digits, style)
  })
  facts <- table_facts(fits)
  cells <- cbind(
    style$escape(c(terms, rownames(facts))),
    rbind(do.call(rbind, rows), matrix(style$escape(facts), nrow(facts)))
  )
  lines <- c(
    style$table(cells, c(" ", style$escape(names(fits))), length(terms)),
    if (length(notes) > 0) style$notes(paste(style$mark(marks), style$escape(notes)))
  )
  lines <- strsplit(paste(lines, collapse = "\n"), "\n", fixed = TRUE)[[1]]
  structure(lines[cumsum(nzchar(lines)) > 0], format = format, class = "kms_table")
}

table_fits <- function(fits) {
  if (length(fits) == 1 && is.list(fits[[1]]) && !is.object(fits[[1]])) {
    fits <- fits[[1]]
  }
  if (length(fits) == 0) {
    abort("kms_table() needs at least one result of kms_ci().")
  }
  given <- if (is.null(names(fits))) character(length(fits)) else names(fits)
  names(fits) <- ifelse(given %in% c("", NA), sprintf("(%d)", seq_along(fits)), given)
  for (k in seq_along(fits)) {
    if (!inherits(fits[[k]], "kms_ci")) {
      abort(
        "`%s` must come from kms_ci(), not be %s. The other arguments are `format` and `digits`.",
        names(fits)[[k]], describe(fits[[k]])
      )
    }
    fits[[k]] <- check_fit(fits[[k]], names(fits)[[k]])
  }
  fits
}

# A fit's ends, the lower before the upper of each term, with the notes that each needs.
table_ends <- function(fit, column) {
  ends <- end_caveats(fit)
  ends$column <- column
  ends$notes <- lapply(ends$caveats, function(caveats) {
    # A doubt's first sentence gives the fact, and the rest a remedy that a reader has no use for.
    unname(gsub("`", "", sub("(?s)[.]\\s+[A-Z`].*", ".", caveats, perl = TRUE), fixed = TRUE))
  })
  ends
}

table_row <- function(ends, columns, digits, style) {
  decimals <- if (is.null(digits)) row_decimals(ends) else digits
  text <- round_outward(ends$value, ends$side == "upper", decimals)
  vapply(seq_len(columns), function(column) {
    k <- which(ends$column == column)
    marks <- ifelse(nzchar(ends$marks[k]), style$mark(ends$marks[k]), "")
    if (length(k) == 0) {
      ""
    } else if (all(is.na(ends$value[k]))) {
      # A search that ran out of time before it found a point has not shown that there is none.
      word <- if (any(ends$status[k] == "empty")) "empty" else "not found"
      paste0(word, marks[[which.max(nchar(marks))]])
    } else {
      sprintf("[%s]", toString(paste0(style$number(text[k]), marks)))
    }
  }, "")
}

row_decimals <- function(ends) {
  value <- matrix(ends$value, 2)
  width <- value[2, ] - value[1, ]
  size <- pmax(abs(value[1, ]), abs(value[2, ]))
  rounding <- 1e-9 # an interval this much narrower than its ends are large is a point
  # The edge of the space may be any distance away, so an interval that runs to it has no scale.
  at_edge <- matrix(ends$status %in% c("open", "boundary", "unbounded"), 2)
  scales <- c(ifelse(width > rounding * size, width, size), abs(value[!at_edge & at_edge[2:1, ]]))
  scales <- scales[is.finite(scales) & scales > 0]
  if (length(scales) == 0) 0 else max(0, 2 - floor(log10(min(scales))))
}

round_outward <- function(x, up, decimals) {
  # An end that is round but for arithmetic, as a bound of 0.07 is, must not gain a digit.
  scaled <- x * 10^decimals
  rounding <- 1e-9 + 1e-14 * abs(scaled)
  whole <- ifelse(up, ceiling(scaled - rounding), floor(scaled + rounding))
  sprintf("%.*f", as.integer(decimals), ifelse(is.finite(whole), whole / 10^decimals, x) + 0)
}

table_facts <- function(fits) {
  count <- function(n) {
    if (is.null(n)) "" else format(n, big.mark = ",", decimal.mark = ".", scientific = FALSE)
  }
  facts <- vapply(fits, function(fit) {
    c(
      Observations = count(fit$n), Clusters = count(fit$clusters),
      Sampling = c(fit$sampling, "")[[1]], Level = sprintf("%.10g%%", 100 * fit$level),
      Method = paste0(method_label(fit), if (length(fit$step_targets) > 0) {
        paste("; joint set for", toString(fit$step_targets))
      })
    )
  }, character(5))
  facts[rowSums(facts != "") > 0, , drop = FALSE]
}

#' @export
print.kms_table <- function(x, ...) {
  writeLines(x)
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.kms_table <- function(x, ...) {
  fence <- switch(attr(x, "format"), text = "```", latex = "```{=latex}", html = "```{=html}")
  # Only a Markdown document needs to be told that a block is not Markdown.
  if (!identical(knitr::opts_knit$get("out.format"), "markdown")) {
    if (attr(x, "format") == "text") {
      return(print(x))
    }
    fence <- NULL
  }
  knitr::asis_output(paste(c("", fence, x, if (!is.null(fence)) "```", "", ""), collapse = "\n"))
}
