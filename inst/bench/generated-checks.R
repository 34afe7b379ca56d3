# What must hold of a generated case: its forms agree, and so do its intervals, tests and regions.

models <- new.env()
sys.source(system.file("bench", "generated-models.R", package = "kms"), models)

general_forms <- c("moments", "instruments", "moments of estimates")

# The ends of two forms may differ by this share of the sampling margin. Forms studentize a cell's
# mean in ways that agree only in large samples, and some make draws of their own.
form_tolerance <- 0.3

# A test or a region may put an end this share of the margin from where the interval does.
inversion_tolerance <- 0.05

# A call's `value`, NULL if the method refuses the form, and the classes of its `warnings`.
observe <- function(fun, case, form, ...) {
  has_draws <- inherits(form$data, "kms_estimates") && !is.null(form$data$draws)
  settings <- list(
    method = case$method, seed = case$number,
    B = if (case$method != "cck" && !has_draws) models$generated_draws,
    control = kms_control(estimate_set = FALSE, threads = 1)
  )
  warnings <- character()
  note <- function(w) {
    warnings <<- union(warnings, setdiff(class(w), c("kms_warning", "warning", "condition")))
    invokeRestart("muffleWarning")
  }
  arguments <- Filter(Negate(is.null), c(form, settings, list(...)))
  value <- tryCatch(
    withCallingHandlers(suppressMessages(do.call(fun, arguments)), warning = note),
    kms_unsuitable = function(e) NULL
  )
  list(value = value, warnings = paste(warnings, collapse = " "))
}

# A row for each form that the method accepts: its interval, whether that misses each end of the
# identified set, its `excess` over that set in standard errors for each end, and its warnings.
form_intervals <- function(case, forms) {
  do.call(rbind, Map(names(forms), forms, f = function(name, form) {
    run <- observe(kms_ci, case, form, parm = case$parm)
    if (!is.null(run$value)) {
      ends <- c(run$value$intervals)
      misses <- !(ends[[1]] <= case$ends & case$ends <= ends[[2]]) %in% TRUE
      data.frame(
        case[c("number", "method", "design", "errors")], form = name, lower = ends[[1]],
        upper = ends[[2]], misses_lower = misses[[1]], misses_upper = misses[[2]],
        excess = (diff(ends) - diff(case$ends)) / sum(models$generated_scale(case)),
        studentized = run$value$studentized, warnings = run$warnings
      )
    }
  }))
}

# Whether the test rejects just beyond each end of an interval, and not just within it.
test_agrees <- function(case, form, ends, margin) {
  step <- c(-1, 1) * pmin(inversion_tolerance * margin, diff(ends) / 2)
  rejects <- vapply(c(ends + step, ends - step), function(value) {
    test <- observe(kms_test, case, form, parm = case$parm, value = value)$value
    c(test$reject, test$p.value <= 0.05)
  }, logical(2))
  all(t(rejects) == c(TRUE, TRUE, FALSE, FALSE))
}

# Whether a case's test agrees with its interval in one form, under a maximum over the parameters.
# NA if the method refuses that form, or warns.
agrees_at_kink <- function(case) {
  case <- models$with_kink(case)
  form <- sample(models$generated_forms(case), 1)[[1]]
  run <- observe(kms_ci, case, form, parm = case$parm)
  if (is.null(run$value) || run$warnings != "") {
    return(NA)
  }
  case$ends <- c(run$value$intervals)
  test_agrees(case, form, case$ends, 2 * models$generated_scale(case))
}

# A region spans the interval where both project one set. Otherwise it is not much shorter.
region_agrees <- function(case, form, ends, margin) {
  outline <- observe(kms_region, case, form)$value$outline
  beyond <- c(-1, 1) * (range(outline[[case$parm]]) - ends) / margin
  projected <- case$method %in% c("as", "cck", "cck_boot", "spur")
  all(if (projected) abs(beyond) < inversion_tolerance else beyond > -form_tolerance)
}

# Runs a case in `count` of its forms. To form_intervals() it adds the `gap` between the unwarned
# forms, in margins, and with `invert` the verdicts on one form's test and region.
examine_case <- function(case, count = 7, invert = TRUE) {
  forms <- sample(models$generated_forms(case), count)
  table <- form_intervals(case, forms)
  if (is.null(table)) {
    return(NULL)
  }
  table[c("gap", "test_agrees", "region_agrees")] <- NA
  ends <- cbind(table$lower, table$upper)
  excess <- stats::median(table$upper - table$lower, TRUE) - diff(case$ends)
  margin <- pmax(2 * models$generated_scale(case), excess / 2, na.rm = TRUE)
  calm <- which(table$warnings == "")
  # Cox and Shi's test of one quantity needs `g`; the other forms get the whole vector's.
  projected <- case$method == "cox_shi" & table$form %in% general_forms
  for (alike in split(calm, projected[calm])) {
    spread <- apply(ends[alike, , drop = FALSE], 2, function(x) diff(range(x)))
    table$gap[alike] <- if (length(alike) > 1) max(spread / margin) else NA
  }
  for (i in utils::head(calm, invert)) {
    form <- forms[[table$form[[i]]]]
    table$test_agrees[[i]] <- test_agrees(case, form, ends[i, ], margin)
    if (case$d == 2) table$region_agrees[[i]] <- region_agrees(case, form, ends[i, ], margin)
  }
  table
}
