# All that R knows of each method. The engine's side of it is in run/MethodKind.java.

# `paper` is the one to cite, among those of inst/CITATION.
# `takes` names the arguments of kms_ci() that may be set, among `method_arguments`.
# `statistic` says what is compared with the critical value, where that is not the largest moment.
# `per_quantity` is whether each quantity has a critical value of its own.
# `needs` is what it asks of the sample, which is "draws", a "covariance" or neither.
# `frees` is whether it leaves the other parameters free, when `boundary` is FALSE.
# `counts_draws` is whether its p-value is a share of the draws.
# `refusals` word the codes of the engine's Unsuitable. Those of Method.notes() are in doubts.dcf.
new_method <- function(label, paper, takes, statistic = NULL, per_quantity = TRUE,
                       calibrated = FALSE, near_misses = TRUE, needs = "draws",
                       most_moments = size_limits$moments, counts_draws = TRUE,
                       refusals = character(), frees = FALSE) {
  as.list(environment())
}

resampling_arguments <- c("B", "resamples", "studentize", "event_size")
method_arguments <- c("side", "target", resampling_arguments, "gms", "kappa", "rho", "boundary")
two_step_paper <- "Chernozhukov, Chetverikov and Kato (2019)"

inference_methods <- list(
  kms = new_method(
    "calibrated projection", "Kaido, Molinari and Stoye (2019)", method_arguments, calibrated = TRUE
  ),
  as = new_method(
    "Andrews-Soares projection", "Andrews and Soares (2010)", method_arguments, per_quantity = FALSE
  ),
  bcs = new_method(
    "profiling", "Bugni, Canay and Shi (2017)", c(resampling_arguments, "kappa", "boundary"),
    statistic = "sum of squares", near_misses = FALSE
  ),
  cox_shi = cox_shi_method(),
  arp = arp_method(),
  cck = new_method(
    "self-normalised two-step test", two_step_paper, c("side", "target", "event_size"),
    per_quantity = FALSE, near_misses = FALSE, needs = character(), most_moments = Inf,
    counts_draws = FALSE,
    refusals = c(small_sample = paste(
      "needs more observations, or clusters, than qnorm((1 - level) / 50 / J)^2 for J moments.",
      "Use method = \"cck_boot\", or fewer moments."
    ))
  ),
  cck_boot = new_method(
    "bootstrap two-step test", two_step_paper, c("side", "target", resampling_arguments),
    per_quantity = FALSE
  ),
  spur = new_method(
    "SPUR1, for a model that may be wrong", "Andrews and Kwon (2019)",
    c("side", "target", resampling_arguments, "kappa"), per_quantity = FALSE,
    refusals = c(
      model = "never rejects a model, so it cannot test one. Leave `method` out.",
      unknown_sd = paste(
        "needs each resample's own standard deviations when no theta fits the moments, as here.",
        "They cannot be had from kms_estimates(), with the model's own `sd`, or from estimates on",
        "over 20,000 rows. Give the data, and have `f` return a row for each observation."
      ),
      no_fit = paste(
        "found no theta at which the moments are defined and those without sampling error hold.",
        "Run kms_check()."
      )
    )
  ),
  fsst = fsst_method()
)

# The description of the method of a fit, or of a list of options.
method_of <- function(x) {
  inference_methods[[x[["method"]]]]
}

method_label <- function(x) {
  method_of(x)$label
}

# `set` says, for some of `method_arguments`, whether the user changed each from its default.
refuse_unused <- function(method, set) {
  for (name in setdiff(names(set)[set], inference_methods[[method]]$takes)) {
    users <- names(Filter(function(other) name %in% other$takes, inference_methods))
    abort(
      "`%s` cannot be set with method = \"%s\" (%s). Leave it out, or use method = %s.",
      name, method, inference_methods[[method]]$label, toString(dQuote(users, FALSE))
    )
  }
}

common_refusals <- c(
  outside = paste(
    "No theta in the parameter space was found to give the quantity that `value`.",
    "Check it against `lower` and `upper`."
  ),
  undefined = paste(
    "The moments or their gradient are NaN or infinite wherever the null hypothesis was tried.",
    "Run kms_check()."
  )
)

# The result of a job, unless the method refused it.
check_suitable <- function(result, options) {
  if (!is.null(result$refusal)) {
    method <- method_of(options)
    if (!result$refusal %in% names(method$refusals)) {
      abort("%s", common_refusals[[result$refusal]], class = paste0("kms_", result$refusal))
    }
    abort(
      "method = \"%s\" (%s) %s", options$method, method$label, method$refusals[[result$refusal]],
      class = "kms_unsuitable"
    )
  }
  result
}

# The doubts of the engine that concern all of a result, and the caveats that its method met.
method_doubts <- function(problem, result) {
  notes <- lapply(sprintf("%s %s", problem$options$method, result$notes), doubt)
  only_equalities <- length(problem$kinds$equalities) == length(problem$sample$labels)
  skewed <- doubts_of_kind(result, "skewed")
  c(
    unlist(notes), if (nrow(skewed) > 0) skewed_doubt(problem, skewed),
    if (problem$options$method == "bcs" && only_equalities) doubt("bcs equalities")
  )
}

# The size of the sample and the method, for a fit or a region.
sample_line <- function(x) {
  sprintf(
    "n = %s%s%s, method = \"%s\" (%s)", format(x$n, scientific = FALSE),
    if (is.null(x$clusters)) "" else paste(" in", count_of(x$clusters, "cluster")),
    if (x$method %in% c("cox_shi", "cck")) "" else sprintf(", B = %d", x$B), x$method,
    method_label(x)
  )
}
