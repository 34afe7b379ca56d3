# Small random models whose identified set is known, each written in every form that kms accepts.
#
# An outcome has J means, `slopes %*% link(theta)`, and each is known to within `half`. A row shows
# either all J outcomes, or the one of its own cell. The d distinct rows of `slopes` may each occur
# several times, so that many moments bind at once.

generated_methods <- c("kms", "as", "bcs", "cox_shi", "arp", "cck", "cck_boot", "spur")
generated_designs <- c("independent", "clusters", "weights", "weighted clusters")
generated_draws <- 401

# Each has mean 0 and variance 1.
error_shapes <- list(
  normal = stats::rnorm,
  `heavy tails` = function(n) stats::rt(n, 8) * sqrt(6 / 8),
  binary = function(n) (stats::rbinom(n, 1, 0.3) - 0.3) / sqrt(0.21),
  exponential = function(n) stats::rexp(n) - 1,
  lognormal = function(n) (stats::rlnorm(n) - exp(0.5)) / sqrt(exp(2) - exp(1))
)

one_of <- function(x) x[[sample.int(length(x), 1)]]

# The case's number sets its method and design, so that any 32 in a row have every pair of them.
generated_case <- function(number) {
  set.seed(number)
  d <- one_of(1:3)
  case <- list(
    number = number, d = d, method = generated_methods[[number %% 8 + 1]],
    design = generated_designs[[number %/% 8 %% 4 + 1]], n = one_of(c(300, 600, 1200)),
    errors = one_of(names(error_shapes)), in_cells = stats::runif(1) < 0.5,
    curved = stats::runif(1) < 0.25, half = one_of(c(0, 0.05, 0.5, 2)),
    unit = 10^sample(-3:3, d, TRUE), outcome_unit = 10^one_of(-3:3), parm = one_of(seq_len(d))
  )
  distinct <- diag(d) + matrix(stats::runif(d^2, -0.35, 0.35), d)
  case$slopes <- distinct[c(seq_len(d), sample.int(d, one_of(0:2), TRUE)), , drop = FALSE]
  centre <- stats::runif(d, -2, 2)
  reach <- case$half * rowSums(abs(solve(distinct)))
  unlink <- if (case$curved) asinh else identity
  case$ends <- unlink(centre[[case$parm]] + c(-1, 1) * reach[[case$parm]]) * case$unit[[case$parm]]
  room <- function() (reach + 3) * 10^stats::runif(d, 0, 2)
  case$lower <- stats::setNames(unlink(centre - room()) * case$unit, letters[seq_len(d)])
  case$upper <- unlink(centre + room()) * case$unit
  case$means <- drop(case$slopes %*% centre)
  case$data <- generated_data(case)
  case
}

generated_data <- function(case) {
  n <- case$n
  count <- length(case$means)
  draw <- function(size) error_shapes[[case$errors]](size)
  clustered <- grepl("clusters", case$design)
  id <- if (clustered) sample.int(n / 4, n, TRUE) else seq_len(n)
  common <- stats::runif(1, 0, 0.7)
  errors <- one_of(c(-1, 1)) *
    (common * draw(n)[id] + sqrt(1 - common^2) * matrix(draw(n * count), n))
  data <- data.frame(
    id = id, w = if (grepl("weight", case$design)) stats::runif(n, 0.3, 3) else 1,
    z = stats::rnorm(n, 5) * case$outcome_unit
  )
  data$y <- (errors + rep(case$means, each = n)) * case$outcome_unit
  shows <- if (case$in_cells) diag(count) else matrix(1, count, count)
  data$seen <- shows[sample.int(count, n, TRUE), , drop = FALSE]
  data
}

weighted_means <- function(x, data) drop(data$w %*% x) / sum(data$w)

cell_means <- function(data) drop(data$w %*% (data$y * data$seen) / data$w %*% data$seen)

# Each cluster's influence on cell_means().
cell_influence <- function(data) {
  parts <- data$w * data$seen * sweep(data$y, 2, cell_means(data))
  sweep(rowsum(parts, data$id), 2, colSums(data$w * data$seen), "/")
}

# A covariance cannot tell of skewness, so skewed estimates come with draws.
generated_estimates <- function(case, sided) {
  influence <- sided(cell_influence(case$data))
  estimate <- sided(cell_means(case$data))
  n <- nrow(influence)
  if (case$errors %in% c("normal", "heavy tails")) {
    return(kms_estimates(estimate, n, vcov = crossprod(influence)))
  }
  draws <- t(estimate + crossprod(influence, stats::rmultinom(generated_draws, n, rep(1, n))))
  kms_estimates(estimate, n, draws = draws)
}

# A list of forms, each a list of arguments for kms_ci(), kms_test() or kms_region().
generated_forms <- function(case) {
  data <- case$data
  half <- case$half * case$outcome_unit
  link <- if (case$curved) sinh else identity
  fitted <- function(theta) drop(case$slopes %*% link(theta / case$unit)) * case$outcome_unit
  # Equalities when the means are known exactly, and otherwise an inequality for either side.
  sided <- function(x) if (half == 0) x else if (is.matrix(x)) cbind(x, -x) else c(x, -x)
  g <- function(theta) sided(-fitted(theta)) - half
  model <- function(..., columns = nrow(case$slopes)) {
    kms_model(
      ..., lower = case$lower, upper = case$upper, equalities = if (half == 0) seq_len(columns)
    )
  }
  over_shares <- function(data, shares) data$y * data$seen / rep(shares, each = nrow(data))
  by_cell <- function(theta, data) {
    (sided(data$y - rep(fitted(theta), each = nrow(data))) - half) * c(data$seen)
  }
  design <- list(
    cluster = if (grepl("clusters", case$design)) ~id,
    weights = if (grepl("weight", case$design)) ~w
  )
  form <- function(model, ...) utils::modifyList(c(list(model = model), design), list(...))
  on_rows <- function(...) c(form(model(...)), list(data = data))
  shown <- which(data$seen == 1, arr.ind = TRUE)
  shown <- shown[order(shown[, 1]), , drop = FALSE]
  long <- data.frame(data[shown[, 1], c("id", "w")], y = data$y[shown], cell = factor(shown[, 2]))
  list(
    moments = on_rows(moments = by_cell),
    rows = on_rows(function(data) sided(over_shares(data, weighted_means(data$seen, data))), g),
    means = on_rows(function(data) sided(cell_means(data)), g),
    estimates = list(model = model(g = g), data = generated_estimates(case, sided)),
    instruments = form(
      model(
        moments = function(theta, data) sided(cbind(data$y - fitted(theta)[data$cell])) - half,
        instruments = ~cell, columns = 1
      ),
      data = long, cluster = if (case$in_cells) design$cluster else ~id
    ),
    `first stage` = on_rows(
      function(data, first) sided(over_shares(data, first[-1]) - data$z + first[[1]]), g,
      first_stage = function(data) weighted_means(cbind(data$z, data$seen), data)
    )
  )
}

# How far an end moves when every moment that sets it moves by a standard error.
generated_scale <- function(case) {
  first <- seq_len(case$d)
  errors <- sqrt(colSums(cell_influence(case$data)^2))[first] / case$outcome_unit
  unit <- case$unit[[case$parm]]
  steepness <- if (case$curved) cosh(case$ends / unit) else c(1, 1)
  sum(abs(solve(case$slopes[first, , drop = FALSE])[case$parm, ]) * errors) * unit / steepness
}

# The ends of two forms may differ by this share of the sampling margin. Forms studentize a cell's
# mean in ways that agree only in large samples, and some make draws of their own.
form_tolerance <- 0.3

# A test or a region may put an end this share of the margin from where the interval does.
inversion_tolerance <- 0.05

# A call's `value`, NULL if the method refuses the form, and the classes of its `warnings`.
observe <- function(fun, case, form, ...) {
  settings <- list(
    method = case$method, seed = case$number, rho = if (case$method == "kms") "auto",
    B = if (case$method != "cck" && is.null(form$data$draws)) generated_draws,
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
# identified set, and its warnings.
form_intervals <- function(case, forms) {
  do.call(rbind, Map(names(forms), forms, f = function(name, form) {
    run <- observe(kms_ci, case, form, parm = case$parm)
    if (!is.null(run$value)) {
      ends <- c(run$value$intervals)
      misses <- !(ends[[1]] <= case$ends & case$ends <= ends[[2]]) %in% TRUE
      data.frame(
        case[c("number", "method", "design", "errors")], form = name, lower = ends[[1]],
        upper = ends[[2]], misses_lower = misses[[1]], misses_upper = misses[[2]],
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

# A region spans the interval where both project one set. Otherwise it is not much shorter.
region_agrees <- function(case, form, ends, margin) {
  outline <- observe(kms_region, case, form)$value$outline
  beyond <- c(-1, 1) * (range(outline[[case$parm]]) - ends) / margin
  projected <- case$method %in% c("as", "cck", "cck_boot", "spur")
  all(if (projected) abs(beyond) < inversion_tolerance else beyond > -form_tolerance)
}

# Runs a case in `count` of its forms. To form_intervals() it adds each unwarned form's `gap` from
# the median of those, in margins, and with `invert` the verdicts on one form's test and region.
examine_case <- function(number, count = 6, invert = TRUE) {
  case <- generated_case(number)
  forms <- sample(generated_forms(case), count)
  table <- form_intervals(case, forms)
  if (is.null(table)) {
    return(NULL)
  }
  table[c("gap", "test_agrees", "region_agrees")] <- NA
  ends <- cbind(table$lower, table$upper)
  excess <- stats::median(table$upper - table$lower, TRUE) - diff(case$ends)
  margin <- pmax(2 * generated_scale(case), excess / 2, na.rm = TRUE)
  calm <- which(table$warnings == "")
  # Cox and Shi's test of one quantity needs `g`; the other forms get the whole vector's.
  projected <- case$method == "cox_shi" & table$form %in% c("moments", "instruments")
  for (alike in split(calm, projected[calm])) {
    some <- t(ends[alike, , drop = FALSE])
    table$gap[alike] <- apply(abs(some - apply(some, 1, stats::median)) / margin, 2, max)
  }
  for (i in utils::head(calm, invert)) {
    form <- forms[[table$form[[i]]]]
    table$test_agrees[[i]] <- test_agrees(case, form, ends[i, ], margin)
    if (case$d == 2) table$region_agrees[[i]] <- region_agrees(case, form, ends[i, ], margin)
  }
  table
}
