# The search's reach, calls and time on the problems of corpus-problems.R, as Markdown tables.
#
#   Rscript corpus.R [NAME=VALUE ...]
#
#   only=PATTERN     the problems whose names match
#   part=tuning      two thirds of them, to tune on; `aside` for the other third; `all` by default
#   seeds=1          how many search seeds, starting from `first=1`
#   effort=, algorithm=    as in kms_control()
#   without=A,B      runs once without each of these parts of the search; docs/solvers.md has them
#   airline=PATH     adds the airline game, from airlinedata.dat
#   ends=FILE        the farthest ends known; `update=yes` adds to it any that these runs beat
#   save=FILE        keeps every run's figures
#
# A shortfall is the distance from the farthest end known, as a share of that interval's width.

library(kms)
problems <- new.env()
sys.source(system.file("bench", "corpus-problems.R", package = "kms"), problems)

given <- commandArgs(trailingOnly = TRUE)
settings <- utils::modifyList(
  list(
    only = "", part = "all", seeds = 1, first = 1, without = "nothing",
    ends = system.file("bench", "corpus-ends.csv", package = "kms")
  ),
  as.list(stats::setNames(sub("^[^=]*=", "", given), sub("=.*", "", given)))
)
problems$airline <- settings$airline
corpus <- problems$corpus
part <- ifelse(seq_along(corpus) %% 3 == 0, "aside", "tuning")
available <- !grepl("airline", names(corpus)) | !is.null(settings$airline)
in_part <- settings$part == "all" | settings$part == part
chosen <- which(grepl(settings$only, names(corpus)) & available & in_part)

counter <- new.env()
counted <- function(closure) {
  force(closure)
  function(...) {
    counter$calls <- counter$calls + 1
    closure(...)
  }
}

prepare <- function(number) {
  set.seed(number)
  case <- eval(corpus[[number]], problems)
  has_draws <- !is.null(case$resamples) || inherits(case$data, "kms_estimates")
  if (!has_draws && !isTRUE(case$method %in% c("cck", "cox_shi"))) {
    n <- nrow(case$data)
    draws <- if (is.null(case$model$moments)) 1001 else 301
    case[c("resamples", "studentize")] <- list(
      matrix(sample.int(n, n * draws, TRUE), n), if (!identical(case$method, "spur")) FALSE
    )
  }
  for (closure in intersect(c("g", "moments"), names(Filter(Negate(is.null), case$model)))) {
    if (is.null(case$model$compiled)) case$model[[closure]] <- counted(case$model[[closure]])
  }
  # The known ends are those of the paper's tuning.
  paper <- list(rho = "paper", kappa = "paper", studentize = "if skewed")
  utils::modifyList(paper, Filter(Negate(is.null), case))
}

run <- function(case, seed) {
  control <- kms_control(
    c(settings$algorithm, case$algorithm, "auto")[[1]], threads = 1, estimate_set = FALSE,
    overrule = "unseen_event",
    effort = if (!is.null(settings$effort)) as.numeric(settings$effort)
  )
  case$algorithm <- NULL
  counter$calls <- 0
  fit <- problems$bench$quiet_ci(case, seed = seed, control = control)
  ends <- fit$endpoints
  data.frame(
    seed = seed, end = seq_len(nrow(ends)), reach = c(-1, 1) * ends$value, calls = counter$calls,
    evaluations = sum(ends$evaluations), seconds = fit$seconds
  )
}

measure <- function(number) {
  case <- prepare(number)
  seeds <- as.integer(settings$first) + seq_len(as.integer(settings$seeds)) - 1
  do.call(rbind, lapply(strsplit(settings$without, ",")[[1]], function(without) {
    rJava::.jcall("java/lang/System", "S", "setProperty", "kms.without", without)
    runs <- do.call(rbind, lapply(seeds, run, case = case))
    cbind(without, problem = names(corpus)[[number]], part = part[[number]], runs)
  }))
}

invisible(run(prepare(1), 0)) # lets Java compile the engine
runs <- do.call(rbind, lapply(chosen, measure))
if (!is.null(settings$save)) saveRDS(runs, settings$save)

columns <- c("problem", "end", "reach")
known <- rbind(if (file.exists(settings$ends)) utils::read.csv(settings$ends), runs[columns])
known <- stats::aggregate(reach ~ end + problem, known, max)[columns]
if (identical(settings$update, "yes")) {
  utils::write.csv(transform(known, reach = signif(reach, 8)), settings$ends, row.names = FALSE)
}
known$width <- stats::ave(known$reach, known$problem, (known$end + 1) %/% 2, FUN = sum)
best <- known[match(paste(runs$problem, runs$end), paste(known$problem, known$end)), ]
runs$shortfall <- 100 * pmin(1, (best$reach - runs$reach) / best$width, na.rm = TRUE)
runs$group <- sub(":.*", "", runs$problem)

summarise <- function(by) {
  labels <- do.call(paste, runs[by])
  table <- lapply(split(runs, factor(labels, unique(labels))), function(x) {
    total <- function(name) sum(x[[name]][x$end == 1]) / as.integer(settings$seeds)
    data.frame(
      x[1, by, drop = FALSE], "worst shortfall" = sprintf("%.2f%%", max(x$shortfall)),
      mean = sprintf("%.3f%%", mean(x$shortfall)), calls = round(total("calls")),
      "critical values" = round(total("evaluations")), seconds = sprintf("%.1f", total("seconds")),
      check.names = FALSE
    )
  })
  problems$bench$print_markdown(do.call(rbind, table))
  cat("\n")
}
for (by in if (settings$without == "nothing") c("problem", "group", "part") else "without") {
  summarise(by)
}
