#' Warnings, messages and errors
#'
#' Where more computation removes a doubt, kms does it, and `print()` says so. Where kms finds that
#' a result would be wrong, it stops. Each such error inherits from `kms_suspicion`. If you know
#' that it is mistaken, name it in `overrule` of [kms_control()], by its class without `kms_`.
#'
#' A warning is left for what only you can weigh, and is raised once. A fit keeps it: `print()`
#' repeats it, and [kms_table()] marks it. Each has a class, so one that you have understood can be
#' silenced alone, as by `suppressWarnings(kms_ci(...), classes = "kms_boundary")`.
#'
#' All warnings inherit from `kms_warning`. Each is shown below in its own words, with angle
#' brackets around what depends on the case.
#'
#' @eval doubt_sections()
#'
#' @section Messages:
#' These inherit from `kms_message`, and say what kms has decided: `kms_dropped_moments` (indicators
#' that are nearly constant), `kms_hidden_first_stage` (`f` is called on every resample),
#' `kms_entry_coding` (which value means entry), `kms_unmatched_names` (estimates matched by
#' position) and `kms_other_level` (a table package asked for another level).
#'
#' @section Errors:
#' All inherit from `kms_error`. These have a class of their own too:
#' \describe{
#'   \item{`kms_closure_error`}{A closure failed. `parent` holds its error, and `theta` the point.}
#'   \item{`kms_shape_error`}{A closure of `theta` returned the wrong length, shape or type.}
#'   \item{`kms_missing_error`}{The data gave missing or infinite moments, or blank labels.}
#'   \item{`kms_unsuitable`}{The method is not valid for this model.}
#'   \item{`kms_time_error`}{`time_limit` ran out before there was anything to report.}
#'   \item{`kms_memory_error`}{Java ran out of memory.}
#'   \item{`kms_fork_error`}{The call was made in a forked process after Java had started.}
#'   \item{`kms_worker_error`}{A worker process died, lacks kms, or gives other values.}
#'   \item{`kms_settings_error`}{A study's folder belongs to other settings.}
#' }
#'
#' @name kms_warnings
NULL

# The sections of that page, from the table of doubts.
doubt_sections <- function() {
  item <- function(rows) {
    sentences <- unique(c(t(doubt_table[rows, c("Text", "Remedy")])))
    paragraphs <- ifelse(sentences %in% doubt_table[, "Text"], "\n\n", " ")
    text <- trimws(paste0(paragraphs, sentences, collapse = ""))
    text <- gsub("[{](\\w+)[}]", "&lt;\\1&gt;", gsub("`([{]\\w+[}])`", "\\1", text))
    sprintf("\\item{`%s`}{%s}", doubt_table[rows[[1]], "Class"], text)
  }
  by <- function(rows, field) {
    values <- doubt_table[rows, field]
    split(rows, factor(values, unique(values)))
  }
  topics <- by(rownames(doubt_table), "About")
  unlist(Map(names(topics), topics, f = function(topic, rows) {
    items <- vapply(by(rows, "Class"), item, "")
    kind <- if (nzchar(doubt_table[rows[[1]], "Stops"])) "Suspicions" else "Warnings"
    c(sprintf("@section %s about %s:", kind, topic), "\\describe{", items, "}")
  }), use.names = FALSE)
}
