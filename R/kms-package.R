#' @description
#' Confidence intervals for parameters that moment inequalities and equalities only bound, by the
#' calibrated projection of Kaido, Molinari and Stoye (2019). Take a ready-made model, such as
#' [kms_lee()], [kms_event_study()] or [kms_game()], or write one with [kms_model()] and look for
#' mistakes with [kms_check()]. [kms_ci()] then gives the intervals.
#'
#' [kms_warnings] lists what it may tell you.
#'
#' @section Limits:
#' A model may have 100 parameters and 2,000 moments, and a run 200,000 draws; larger ones are
#' refused at once. With `method = "cck"` only memory limits the moments, unless they come with a
#' `vcov`. A model whose `g` is a matrix may have 250,000 parameters; see [kms_model()].
#'
#' Java may use 512 MB, or 1 GB from rJava's version 1.0-13. For n rows, J moments, d parameters
#' and B draws, that must hold 8nJ bytes of moments, 16JB bytes of draws, and about 32dB bytes for
#' each thread (while dB is under 100,000, for each end).
#' A model with `moments` holds a few n x J matrices for each thread,
#' where J does not count instruments. For more, run `options(java.parameters = "-Xmx4g")` before
#' loading any package that uses Java.
#'
#' @section Java:
#' The engine needs Java 17 or newer. It starts on first use, or joins a Java that another package
#' has started.
#' \describe{
#'   \item{Parallel work}{Java does not survive a fork. Once it has started, use
#'     `parallel::makeCluster()` or `future::plan("multisession")`, not `parallel::mclapply()`.}
#'   \item{Interrupts}{Ctrl-C stops a run and all of its threads, and the session stays usable.
#'     [kms_recover()] then returns the ends that [kms_ci()] had found.}
#'   \item{Saving}{Models and results hold only R data, so [saveRDS()] works. As with any function,
#'     a closure is saved without the global variables that it uses.}
#' }
#'
#' @references
#' Kaido, H., Molinari, F. and Stoye, J. (2019). Confidence intervals for projections of partially
#' identified parameters. *Econometrica*, 87(4), 1397-1432.
#' @keywords internal
"_PACKAGE"
