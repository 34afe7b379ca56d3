#' Warnings, messages and errors
#'
#' Every reason to doubt a result is raised once as a warning. A fit keeps it: `print()` repeats it,
#' and [kms_table()] marks it. Each has a class, so one that you have understood can be silenced
#' alone, as by `suppressWarnings(kms_ci(...), classes = "kms_boundary")`.
#'
#' @section Warnings about the ends:
#' All warnings inherit from `kms_warning`.
#' \describe{
#'   \item{`kms_empty`}{No point passes: the data reject the model. Run [kms_check()], then
#'     [kms_test()] and `method = "spur"`.}
#'   \item{`kms_boundary`}{The parameter space sets an end, and not the data. Widen it, unless the
#'     bound is known.}
#'   \item{`kms_held_end`}{Another parameter's bound, or a row of `A`, holds an end: easing it by a
#'     tenth of the set's extent would move the end by over 5% of the width. Widen it, unless the
#'     bound is known.}
#'   \item{`kms_swamped`}{An end lies far out, where a few rows swamp a moment and so no test can
#'     reject. The text gives the end without such points. Narrow the bounds.}
#'   \item{`kms_collinear`}{An end lies far out because the moments are nearly collinear. Use
#'     `method = "cox_shi"`, or centred and orthogonal instruments.}
#'   \item{`kms_violated_dropped`}{An end violates a moment that was dropped because it does not
#'     vary. If that moment is a restriction, name it in `keep`.}
#'   \item{`kms_unchecked`}{`time_limit` ran out before the result was checked. Allow more time.}
#'   \item{`kms_other_input`}{`update()` found another model or other data under the same name. Give
#'     them to it explicitly.}
#'   \item{`kms_steps`}{Steps turned up in moments that had been searched as if smooth. Give
#'     [kms_model()] `smooth = FALSE`.}
#'   \item{`kms_limit`}{Time or iterations ran out. Raise the limit in [kms_control()].}
#'   \item{`kms_short_end`}{The estimated set reaches beyond an end, so the search stopped short.
#'     Raise `effort` in [kms_control()].}
#'   \item{`kms_near_miss`}{Other draws could move an end a long way. Raise `B`.}
#'   \item{`kms_imprecise`}{`B = "auto"` stopped before its aim. Report fewer digits.}
#'   \item{`kms_undefined`}{The model was `NaN` at some points, which count as rejected. Correct it,
#'     or tighten the bounds.}
#'   \item{`kms_flat_target`}{The target's gradient vanishes at an end. Use `method = "as"`.}
#'   \item{`kms_steep_target`}{The target has a pole, so its range may be unbounded. Use another
#'     target, or tighten the bounds.}
#'   \item{`kms_misfit`}{In [kms_bounds()], no point satisfies every sample moment. [kms_ci()]
#'     allows for this.}
#'   \item{`kms_method`}{The method departed from its definition, or may reject too often in this
#'     sample. The text says which, and what to do.}
#' }
#'
#' @section Warnings about the sample:
#' \describe{
#'   \item{`kms_skewed`}{The moments are so skewed that the test rejects too often, and this was not
#'     corrected. The text names the `method`, `studentize` or form of the model that corrects it.}
#'   \item{`kms_unseen_event`}{A moment looks like the probability of an event that the sample
#'     lacks. Give [kms_model()] `event_size`.}
#'   \item{`kms_unused_rows`}{Over a tenth of the rows are in no cell of `instruments`. Use a
#'     coarser variable.}
#'   \item{`kms_serial`}{The rows are in the order of time, and a binding moment is serially
#'     correlated: give [kms_sampling()] `blocks`. Or `blocks` was given, but the rows are not one
#'     series in the order of their dates: give the date as `cluster` too.}
#'   \item{`kms_curved`}{A binding moment is far from linear in the estimates that it takes. Write a
#'     maximum as several inequalities, and multiply a ratio out.}
#'   \item{`kms_first_stage`}{A closure estimates something whose noise is left out, or its rows
#'     depend on each other. Use `first_stage`, or `cluster`.}
#'   \item{`kms_constant_moment`}{A constant moment sets an end or empties the set. If it is a
#'     restriction, name it in `keep`. If it is chance, give `event_size` or merge its cell.}
#'   \item{`kms_rare_event`}{A binding moment rests on fewer than five rows. Give `event_size`, or
#'     merge its cell.}
#'   \item{`kms_constant_estimates`}{`f` or `first_stage` is the same on every resample. Make it use
#'     its argument.}
#'   \item{`kms_row_order`}{The estimates of `f` or `first_stage` depend on the rows' order. Put
#'     lags and weights in `data`, and name the estimates.}
#'   \item{`kms_unweighted`}{`f` or `first_stage` estimates without the `weights`. Use them there
#'     too.}
#'   \item{`kms_merged_clusters`}{`f` takes a cluster that is drawn twice for one. Group by a column
#'     that serves nothing else.}
#'   \item{`kms_failed_resamples`}{`f` or `first_stage` failed on some resamples. Make it work when
#'     rows are absent.}
#'   \item{`kms_few_clusters`}{There are fewer than 30 clusters, blocks, or individuals in dyads.
#'     Use finer clusters, if they are independent.}
#'   \item{`kms_dominant_unit`}{One cluster or weight is much of the sample. Check its labels; trim
#'     the weights.}
#'   \item{`kms_cell_shares`}{An entry game's cell shares are not those of these data. Build it from
#'     these data and weights.}
#'   \item{`kms_sd_scale`}{`sd` in [kms_estimates()] equals the standard errors. Multiply it by
#'     `sqrt(n)`.}
#'   \item{`kms_factor_codes`}{A closure seems to have turned a factor into its codes. Convert it
#'     first.}
#'   \item{`kms_closure_warning`}{A closure warned; this gives the count and the first. See its
#'     text.}
#' }
#'
#' @section Warnings about studies:
#' \describe{
#'   \item{`kms_failed_replications`}{Some replications ended in an error, and count as misses. See
#'     `as.data.frame()`.}
#'   \item{`kms_bad_checkpoint`}{A saved replication was damaged, and is run again. Nothing need be
#'     done.}
#'   \item{`kms_unsaved`}{Replications could not be written to `dir`. Keep the result with
#'     [saveRDS()].}
#'   \item{`kms_conflicting_replications`}{Studies joined by `c()` disagree on a replication. Look
#'     for a `time_limit`.}
#'   \item{`kms_unchecked_settings`}{`c()` joined a study of 0.1.0 that did not record all its
#'     variables. Join them only if those were the same.}
#' }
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
