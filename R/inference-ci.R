#' Confidence intervals by calibrated projection
#'
#' Finds, for each parameter or function of the parameters, the least and the greatest value that it
#' takes among the `theta` at which no studentised moment exceeds a bootstrap critical value. The
#' critical value is calibrated so that the interval covers that one quantity at the stated level.
#'
#' Each reported end is attained by a `theta` that is feasible by the exact critical value. No
#' search can prove that none lies beyond it. Where more computation removes a doubt, kms does that
#' and says so. Where it finds that the result would be wrong, it stops. Any other doubt is raised
#' as a warning and shown by `print()`.
#'
#' @section Status of an end:
#' \describe{
#'   \item{`"converged"`}{The search met its stopping rule, or the end is set by a bound that is an
#'     assumption of the model.}
#'   \item{`"unbounded"`}{Nothing bounds the end, and it is infinite. `theta` then holds the
#'     farthest point tried.}
#'   \item{`"boundary"`}{The end is at the edge of the parameter space, so it is set by your bounds
#'     and not by the data. The warning has class `kms_boundary`.}
#'   \item{`"limit"`}{Iterations or time ran out, and the end is the best so far (`kms_limit`).}
#'   \item{`"empty"`}{No feasible point was found, and the end is `NA`. `theta` then holds the
#'     closest point, and the warning (`kms_empty`) names the moments that it violates.}
#' }
#' [kms_warnings] lists every warning, with its remedy.
#'
#' @section Counterfactuals:
#' A `target` that is a mean over the data, such as an average partial effect, is uncertain for two
#' reasons: `theta` is not known, and the rows are a sample. Write it as `function(theta, data)` and
#' return each row's value, and kms allows for both under any sampling design. For a [kms_game()] it
#' may return a value for each market. A `function(theta)` that reads the data from outside allows
#' only for the first, and is an error. A second argument that has a default is not the data.
#' For the mean within a subgroup, add a parameter `t` to the model, with the equality
#' `in_group * (value - t)`. A target that draws random numbers gets the same ones at every `theta`.
#'
#' A target may have steps, as the surplus in the best equilibrium does. It then has no gradient to
#' calibrate by, so its interval is its range over the confidence set of the whole vector, which is
#' conservative. kms notices steps and says so; see `smooth_target` in [kms_control()]. The search
#' for that range calls the target a few hundred times, and tries more points with a larger
#' `effort`. A smooth target takes more calls, since each gradient takes two for every parameter.
#'
#' For a counterfactual that is too slow for either, see [kms_points()].
#'
#' @param model A model from [kms_model()], [kms_game()] or [kms_entry_game()], or ready-made bounds
#'   such as [kms_lee()].
#' @param data What the model's closures take, usually a data frame; or [kms_estimates()]; or a
#'   design of the survey package.
#' @param parm Parameters, by name or position. The default is all of them, unless `direction` or
#'   `target` is given.
#' @param level A number: the confidence level.
#' @param method A string; `vignette("choosing-a-method")` compares them. An argument that a method
#'   has no use for is refused.
#'   * `"kms"`: calibrated projection.
#'   * `"as"`: projects the confidence set of Andrews and Soares (2010), and is never shorter. It
#'     accepts `rho` and `boundary`, which do not affect it.
#'   * `"bcs"`: the profiling of Bugni, Canay and Shi (2017).
#'   * `"cox_shi"`: the refined conditional chi-squared test of Cox and Shi (2023), with no tuning
#'     and no bootstrap. With a linear `g` it tests each parameter or direction itself; otherwise it
#'     projects the whole vector's confidence set.
#'   * `"arp"`: the hybrid test of Andrews, Roth and Pakes (2023), for a linear `g`.
#'   * `"cck"`, `"cck_boot"`: the two-step tests of Chernozhukov, Chetverikov and Kato (2019), for
#'     many moments.
#'   * `"spur"`: Andrews and Kwon's SPUR1, which is valid when the model is wrong, and never empty.
#'   * `"fsst"`: the test of Fang, Santos, Shaikh and Torgovitsky (2023), for a model whose `g` is a
#'     matrix of known coefficients. It is the default beyond 100 parameters.
#'
#'   Where a method's statistic is not the largest moment, `critical_value` and `max_violation`
#'   refer to that statistic.
#' @param side A string: `"two.sided"`, or `"lower"` or `"upper"` for that confidence bound alone.
#'   The other end is then the edge of the parameter space.
#' @param direction A numeric vector `p`, for an interval for `sum(p * theta)`; or a matrix with a
#'   named row for each `p`. Named weights may leave out the zeros.
#' @param target A `function(theta)` that returns one number; or a `function(theta, data)` that
#'   returns a number for each row, whose mean is the quantity; or a named list of such functions.
#'   The section on counterfactuals in [kms_ci()] says more.
#' @param B A whole number of bootstrap draws, at most 200,000. The default is 1,001, and 10,001 if
#'   other draws could then move an end a long way. `"auto"` adds draws until each end's Monte Carlo
#'   error is under 0.5% of its interval's width.
#' @param cluster A vector with each row's cluster, or a one-sided formula that names it in `data`.
#'   Whole clusters are resampled, and each counts as one observation: `kappa` and `rho` then refer
#'   to the number of clusters. A closure that is called on a resample sees each copy of a cluster
#'   under another label.
#' @param resamples An n x B matrix of row numbers that fixes the bootstrap. With `cluster` it has
#'   cluster numbers, in order of first appearance, and a row for each cluster.
#' @param gms The moment selection rule: `"hard"`, `"linear"`, or a function of the studentised
#'   moment over `kappa` that returns its shift, 0 at 0 and `-Inf` to leave the moment out.
#' @param kappa A number, or a `function(n)`, that tunes the selection. `"paper"` is `sqrt(log(n))`.
#'   The default is that too, but at least the 99% quantile of Student's t with n - 1 degrees of
#'   freedom, or a higher one for a `level` above 0.95. That matters below about 230 observations.
#' @param rho How far calibration may move each parameter, in its own units times `sqrt(n)`: one
#'   number, one for each, or a rule. `"paper"` is the published rule, which presumes that a unit of
#'   a parameter moves the moments by about one standard deviation. `"units"` scales it so that
#'   this holds, and the result then does not depend on the parameters' units. `"auto"` also widens
#'   it for parameters whose effects on the moments are nearly collinear.
#' @param boundary Logical: does calibration respect the edges of the parameter space? With
#'   `FALSE`, the linear tests leave the other parameters free of `lower`, `upper`, `A` and `b`.
#' @param start A numeric vector, or a matrix with a row for each point, to try first. Or a fit,
#'   such as that of [kms_recover()], whose ends are then tried first.
#' @param seed A whole number that fixes the result and leaves R's random stream alone. Without it,
#'   [set.seed()] governs.
#' @param control Settings of the search, from [kms_control()].
#' @param weights A numeric vector with each row's sampling weight, or a one-sided formula that
#'   names it in `data`. Their scale does not matter. An `f` that returns estimates must use them
#'   itself.
#' @param studentize Logical: divide each resample by its own standard deviations? The paper divides
#'   them all by the sample's, which `FALSE` does, and then rejects too often when the sample is
#'   small or the moments are skewed, as revenues and trade flows are. `NA` studentizes with fewer
#'   than 50 effective observations, with blocks, and where skewness would make a test at 5% reject
#'   more than 7% of the time; `print()` then says so. `"if skewed"` leaves out the first of those
#'   cases. With [kms_estimates()] or the model's own `sd`, a small sample gets draws from Student's
#'   t, and skewness is a warning.
#' @param sampling From [kms_sampling()]: how the rows were sampled, if they are not independent.
#'   `cluster` and `weights` are short for its arguments of those names. If you state no design,
#'   serially correlated rows are resampled in blocks if they are a `ts`, or are in the order of a
#'   date or a `year`. `kms_sampling()` with no arguments says that they are independent.
#' @param ... Must be empty.
#' @return An object of class `kms_ci`, which holds only R data and can be saved. Its fields include
#' \describe{
#'   \item{`endpoints`}{A data frame with a row for each end searched: `term`, `side`, `value`,
#'     `critical_value`, `max_violation` (the largest studentised moment less the critical value),
#'     `evaluations` (of the critical value), `status`, `mc_error` (the end's standard deviation
#'     over seeds: the critical value's, times the rate at which the end moves with it) and
#'     `held_by` (`NA`, or the bound of another parameter, or row of `A`, that holds the end back).}
#'   \item{`theta`, `h`}{Matrices with the point that attains each end, and its studentised
#'     moments.}
#'   \item{`studentized`}{Whether each resample was divided by its own standard deviations.}
#'   \item{`step_targets`}{The names of the targets that were searched as steps. Their ends have no
#'     `mc_error`.}
#'   \item{`loose_ends`}{A data frame of the ends that lie far out because a few rows swamp a moment
#'     there, or because the moments are nearly collinear: `term`, `side`, `cause`, and the `value`
#'     that the end would have without that cause.}
#'   \item{`near_misses`}{A data frame of points that lie beyond an end by over 5% of the interval's
#'     width and twice its `mc_error`, yet fail by less than the critical value's standard error
#'     (`noise`). Its column `theta` is a matrix.}
#' }
#' @references
#' Kaido, H., Molinari, F. and Stoye, J. (2019). Confidence intervals for projections of partially
#' identified parameters. *Econometrica*, 87(4), 1397-1432.
#'
#' Andrews, D. W. K. and Soares, G. (2010). Inference for parameters defined by moment inequalities
#' using generalized moment selection. *Econometrica*, 78(1), 119-157.
#'
#' Bugni, F. A., Canay, I. A. and Shi, X. (2017). Inference for subvectors and other functions of
#' partially identified parameters in moment inequality models. *Quantitative Economics*, 8(1),
#' 1-38.
#'
#' Cox, G. and Shi, X. (2023). Simple adaptive size-exact testing for full-vector and subvector
#' inference in moment inequality models. *Review of Economic Studies*, 90(1), 201-228.
#'
#' Andrews, I., Roth, J. and Pakes, A. (2023). Inference for linear conditional moment inequalities.
#' *Review of Economic Studies*, 90(6), 2763-2791.
#'
#' Chernozhukov, V., Chetverikov, D. and Kato, K. (2019). Inference on causal and structural
#' parameters using many moment inequalities. *Review of Economic Studies*, 86(5), 1867-1900.
#'
#' Andrews, D. W. K. and Kwon, S. (2019). Inference in moment inequality models that is robust to
#' spurious precision under model misspecification. Cowles Foundation Discussion Paper 2184R.
#' @examples
#' # Mean ozone in cool and in hot weather. Missing readings may lie anywhere from 0 to 200.
#' model <- kms_model(
#'   f = function(data) {
#'     hot <- data$Temp >= 80
#'     low <- ifelse(is.na(data$Ozone), 0, data$Ozone)
#'     high <- ifelse(is.na(data$Ozone), 200, data$Ozone)
#'     # Estimates in place of rows: f is called again on every resample.
#'     c(mean(low[!hot]), -mean(high[!hot]), mean(low[hot]), -mean(high[hot]))
#'   },
#'   g = function(theta) c(-1, 1, -1, 1) * theta[c("cool", "cool", "hot", "hot")],
#'   lower = c(cool = 1, hot = 1), upper = 200
#' )
#' kms_ci(model, airquality, B = 501, seed = 1)
#'
#' # A difference and a ratio, with runs of five days as clusters.
#' kms_ci(
#'   model, airquality, direction = rbind(difference = c(-1, 1)),
#'   target = list(ratio = function(theta) theta[["hot"]] / theta[["cool"]]),
#'   cluster = ~ paste(Month, Day %/% 5), B = 501, seed = 1
#' )
#'
#' # Profiling.
#' kms_ci(model, airquality, parm = "hot", method = "bcs", B = 501, seed = 1)
#' @export
kms_ci <- function(model, data, parm = NULL, level = 0.95,
                   method = c(
                     "kms", "as", "bcs", "cox_shi", "arp", "cck", "cck_boot", "spur", "fsst"
                   ),
                   side = c("two.sided", "lower", "upper"), direction = NULL, target = NULL,
                   B = NULL, cluster = NULL, resamples = NULL, gms = "hard", kappa = NULL,
                   rho = "auto", boundary = TRUE, start = NULL, seed = NULL,
                   control = kms_control(),
                   weights = NULL, studentize = NA, sampling = NULL, ...) {
  check_no_dots("kms_ci", ...)
  check_supplied(model = missing(model), data = missing(data))
  method <- if (missing(method)) default_method(model) else method
  force_all(model, data, direction, cluster, resamples, start, weights, sampling)
  started <- proc.time()[[3]]
  call <- stored_call(match.call())
  complete <- function(fit) {
    fit$call <- call
    fit$inputs <- input_sums(model, data, direction, cluster, weights, sampling)
    fit$seconds <- proc.time()[[3]] - started
    fit
  }
  fit <- complete(with_recovery(complete, function(find_intervals) {
    run_call(control, seed, {
      options <- check_options(
        level, method, side, B, cluster, resamples, gms, kappa, rho, boundary, control,
        weights, studentize, sampling
      )
      solve <- function(options) {
        over_pieces(model, data, options, find_intervals, join_fits, parm, direction, target, start)
      }
      fit <- solve(options)
      # The engine adds draws to one model; those of a union must grow together.
      if (is_union(model) && options$precision == "usual" && nrow(fit$near_misses) > 0) {
        fit <- solve(replace(options, "B", more_draws(usual_draws)))
        fit$remedies <- c(fit$remedies, if (fit$B > usual_draws) "added_draws")
      }
      fit
    })
  }))
  raise_doubts(c(fit_doubts(fit), fit$doubts))
  fit
}
