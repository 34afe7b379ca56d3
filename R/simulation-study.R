# Checks a study's arguments once, in the main session, and packs what a worker needs.

plan_study <- function(design, arguments, seed, early = FALSE) {
  check_study_names(names(arguments), length(arguments))
  # Read through a function, since `$` would match names partly.
  given <- function(name, default = NULL) {
    if (name %in% names(arguments)) arguments[[name]] else default
  }
  methods <- check_each(given("method", "kms"), "method", function(method) {
    check_options(method = method)$method
  })
  levels <- check_each(given("level", 0.95), "level", function(level) {
    check_options(level = level, B = given("B"))$level
  })
  arguments$control <- worker_control(given("control", kms_control()))
  arguments[c("method", "level")] <- NULL
  runs <- data.frame(
    method = rep(methods, length(levels)), level = rep(levels, each = length(methods))
  )
  shared <- arguments[names(arguments) %in% names(formals(check_options))]
  options <- Map(function(method, level) {
    do.call(check_options, c(list(method = method, level = level), shared), quote = TRUE)
  }, runs$method, runs$level)[[1]]

  model <- design$model
  for (method in methods) {
    refuse_unused(method, c(target = !is.null(given("target"))))
  }
  prepare_gms(options$gms, 1L)
  truth <- design_truth(design, arguments)
  settings <- study_settings(design, arguments, options, runs, truth$term, seed, early)
  surveys <- lapply(settings, survey_value)
  check_against_data(design, options, seed)
  globals <- do.call(c, unname(lapply(surveys, `[[`, "globals")))
  list(
    model = model, simulate = design$simulate, arguments = arguments, runs = runs, seed = seed,
    early = early, truth = truth, side = options$side,
    fingerprint = new_fingerprint(settings, surveys),
    globals = globals[!duplicated(names(globals))], namespaces = loadedNamespaces(),
    packages = unique(c("kms", unlist(lapply(surveys, `[[`, "packages"))))
  )
}

# Every fingerprint holds these settings of the search.
first_controls <- c(
  "algorithm", "tolerance", "max_iterations", "time_limit", "effort", "eam_points",
  "eam_min_iterations", "eam_contraction", "eam_step_contraction", "eam_starts",
  "eam_violation_tolerance"
)

# These change no interval.
idle_controls <- c("threads", "workers", "progress", "estimate_set")

# What decides a study's results, each in one spelling. An argument that is not listed here counts
# only when it is off its default, so adding one to kms_ci() or kms_control() refuses no folder.
study_settings <- function(design, arguments, options, runs, terms, seed, early) {
  model <- design$model
  parameters <- names(model$lower)
  rho <- arguments[["rho"]]
  start <- arguments[["start"]]
  control <- unclass(arguments[["control"]])
  undigested <- c("version", "assumed", "sample_shares")
  settings <- c(
    list(
      # Empty fields are left out, for the same reason.
      model = Filter(Negate(is.null), unclass(model)[!names(model) %in% undigested]),
      simulate = design$simulate, seed = seed, method = sort_names(unique(runs$method)),
      level = sort(unique(runs$level)), parm = terms,
      direction = check_direction(arguments[["direction"]], parameters),
      target = check_target(arguments[["target"]]),
      rho = resolve_rho(if (early) rho else options$rho, parameters),
      start = if (!is.null(start)) check_inside(start, "start", resolve_space(model)),
      side = options$side, B = as.vector(c(arguments[["B"]], if (early) usual_draws)[1]),
      cluster = arguments[["cluster"]], resamples = arguments[["resamples"]]
    ),
    options[c("gms", "kappa", "boundary")], control[first_controls]
  )
  frees <- vapply(inference_methods[runs$method], `[[`, NA, "frees")
  if (!early) {
    settings$defaults <- "0.4.0"
  } else if (isTRUE(arguments[["boundary"]]) && any(frees)) {
    settings$confined <- TRUE
  }
  later <- arguments[setdiff(names(arguments), c(names(settings), "control"))]
  later_controls <- control[setdiff(names(control), c(first_controls, idle_controls))]
  c(
    settings, off_default(later, lapply(formals(kms_ci)[names(later)], eval, topenv())),
    off_default(later_controls, kms_control())
  )
}

# A run's `arguments`, with the defaults before 0.4.0 in place of those that were left out.
with_early_defaults <- function(arguments, data) {
  method <- inference_methods[[arguments$method]]
  in_blocks <- !is.null(arguments[["sampling"]]$blocks)
  early <- list(
    rho = "paper", kappa = "paper", sampling = kms_sampling(), boundary = !method$frees,
    studentize = if (arguments$method == "cck_boot" && !in_blocks) FALSE else "if skewed"
  )
  given_draws <- !is.null(arguments[["resamples"]]) ||
    (inherits(data, "kms_estimates") && !is.null(data$draws))
  early$B <- if ("B" %in% method$takes && !given_draws) usual_draws
  left_out <- vapply(arguments, function(x) is.null(x) || identical(x, NA), NA)
  arguments <- c(arguments[!left_out], early[!names(early) %in% names(arguments)[!left_out]])
  if (identical(arguments$rho, "auto")) {
    arguments$rho <- "units"
  }
  arguments$control$overrule <- suspicions()
  arguments
}

off_default <- function(values, defaults) {
  values[!vapply(names(values), function(name) identical(values[[name]], defaults[[name]]), NA)]
}

check_study_names <- function(given, count) {
  if (sum(nzchar(given)) < count) {
    abort("kms_simulate() got an extra argument with no name. Name it, as in `seed = 1`.")
  }
  known <- setdiff(names(formals(kms_ci)), c("model", "data", "..."))
  for (name in setdiff(given, known)) {
    abort("kms_simulate() has no argument `%s`.%s", name, suggestion(name, c(known, "dir")))
  }
  for (name in given[duplicated(given)]) {
    abort("`%s` is given twice. Give it once.", name)
  }
}

check_each <- function(x, name, check) {
  if (!is.atomic(x) || length(x) == 0) {
    abort("`%s` must be a vector of one or more values, not %s.", name, describe(x))
  }
  unique(unlist(lapply(unname(x), check)))
}

worker_control <- function(control) {
  control <- check_control(control)
  if (is.null(control$threads)) {
    control$threads <- 1L
  }
  control$progress <- FALSE
  control$estimate_set <- FALSE
  control
}

# The sampling design and `resamples` can be checked only on data. They are to blame when a data set
# is accepted without them but not with them; any other failure is a replication's own.
check_against_data <- function(design, options, seed) {
  if (length(stated_arguments(options$sampling)) == 0 && is.null(options$resamples)) {
    return(invisible())
  }
  prepare <- function(options) {
    observe(with_replication_stream(seed, 0, {
      prepare_problem(design$model, design$simulate(), options)
    }))$error
  }
  refusal <- prepare(options)
  if (!is.null(refusal) && is.null(prepare(check_options()))) {
    stop(refusal)
  }
}
