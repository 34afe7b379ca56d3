# A study's folder: settings.rds says which study it is, and each replication has a file of its own,
# so that jobs can share the folder without locks.

checkpoint_path <- function(dir, rep) {
  file.path(dir, sprintf("rep-%06d.rds", rep))
}

# A reader sees the whole file or none of it. Returns whether the file is there.
write_atomically <- function(x, path, overwrite = TRUE) {
  # Machines that share the folder may use the same process number, but not the same host name.
  draft <- tempfile(paste0(".draft-", Sys.info()[["nodename"]], "-"), dirname(path))
  on.exit(unlink(draft))
  tryCatch(
    {
      saveRDS(x, draft, version = 2)
      # Unlike renaming, linking fails when another job came first. Not every disk has links.
      (!overwrite && (suppressWarnings(file.link(draft, path)) || file.exists(path))) ||
        file.rename(draft, path)
    },
    error = function(e) FALSE, warning = function(w) FALSE
  )
}

# The contents of a file that kms wrote as this `kind`, or NULL.
read_stored <- function(path, kind) {
  x <- tryCatch(readRDS(path), error = function(e) NULL, warning = function(w) NULL)
  if (is.list(x) && identical(x[["kind"]], kind)) {
    check_version(x, path, simulation_version)
    if (is.character(x[["fingerprint"]]) && "seed" %in% names(x[["fingerprint"]])) x
  }
}

# Creates the folder or checks that it is this study's. Returns its full path, for the workers.
open_folder <- function(dir, study) {
  if (!is.character(dir) || length(dir) != 1 || is.na(dir) || !nzchar(dir)) {
    abort("`dir` must be the path of a folder, or NULL, not %s.", describe(dir))
  }
  dir.create(dir, showWarnings = FALSE, recursive = TRUE)
  path <- file.path(dir, "settings.rds")
  if (is.null(read_stored(path, "kms_settings"))) {
    claim_folder(dir, path, study)
  }
  stored <- read_stored(path, "kms_settings")
  if (is.null(stored)) {
    abort("`dir` (%s) is not a folder that can be written to. Choose another.", describe(dir))
  }
  check_folder_settings(dir, stored, study)
  if (length(unchecked_settings(stored$fingerprint, study$fingerprint)) > 0) {
    write_settings(path, study$fingerprint, overwrite = TRUE)
  }
  normalizePath(dir)
}

claim_folder <- function(dir, path, study) {
  # If the settings were lost, the replications still tell whose folder it is.
  record <- first_record(dir)
  if (!is.null(record)) {
    check_folder_settings(dir, record, study)
  }
  if (file.exists(path) && is.null(read_stored(path, "kms_settings"))) {
    set_aside(path, "The settings are written afresh")
  }
  write_settings(path, study$fingerprint, overwrite = FALSE)
}

write_settings <- function(path, fingerprint, overwrite) {
  settings <- list(kind = "kms_settings", version = simulation_version, fingerprint = fingerprint)
  write_atomically(settings, path, overwrite)
}

first_record <- function(dir, suits = function(record) TRUE) {
  for (file in list.files(dir, "^rep-[0-9]+[.]rds$", full.names = TRUE)) {
    record <- read_stored(file, "kms_replication")
    if (!is.null(record) && suits(record)) {
      return(record)
    }
  }
  NULL
}

check_folder_settings <- function(dir, stored, study) {
  changed <- changed_settings(stored$fingerprint, study$fingerprint)
  if (length(changed) > 0) {
    abort(
      "`dir` (%s) holds a study with other settings: %s. Restore them, or use another folder.",
      describe(dir), backticks(changed), class = "kms_settings_error"
    )
  }
  unchecked <- unchecked_settings(stored$fingerprint, study$fingerprint)
  if (length(unchecked) > 0) {
    repeat_replication(dir, study, unchecked)
  }
}

# Two releases' searches agree to this share of an interval's width, and two samples seldom do.
repeat_tolerance <- 0.01

# Where the stored digests cannot tell whether the settings are the same, a replication can.
repeat_replication <- function(dir, study, unchecked) {
  old <- first_record(dir, function(record) {
    length(changed_settings(record$fingerprint, study$fingerprint)) == 0 &&
      "converged" %in% c(record$results$status.low, record$results$status.high)
  })
  if (is.null(old)) {
    return(invisible())
  }
  new <- run_replications(old$rep, study, NULL)[[1]]
  both <- merge(old$results, new$results, c("term", "method", "level"))
  before <- cbind(both$conf.low.x, both$conf.high.x)
  now <- cbind(both$conf.low.y, both$conf.high.y)
  found <- cbind(both$status.low.x %in% "converged", both$status.high.x %in% "converged")
  # An end at the edge of the space says nothing of the scale, so the other end's size caps it.
  scale <- pmin(before[, 2] - before[, 1], ifelse(found[, 2:1], Inf, abs(before)))
  if (!isTRUE(all((abs(now - before) <= repeat_tolerance * scale)[found]))) {
    abort(
      paste(
        "`dir` (%s) seems to hold a study with other settings. kms 0.1.0 did not record every",
        "variable that %s uses, and replication %d now gives another interval. Restore those",
        "variables, or use another folder."
      ), describe(dir), backticks(unchecked), old$rep, class = "kms_settings_error"
    )
  }
}

# The stored replications among `reps`.
read_checkpoints <- function(dir, reps, fingerprint) {
  paths <- checkpoint_path(dir, reps)
  present <- file.exists(paths)
  records <- lapply(paths[present], read_stored, "kms_replication")
  usable <- as.logical(Map(function(record, rep) {
    identical(record$rep, rep) && length(changed_settings(record$fingerprint, fingerprint)) == 0 &&
      all(vapply(record[simulation_tables], is.data.frame, NA))
  }, records, reps[present]))
  if (!all(usable)) {
    set_aside(paths[present][!usable], "Each such replication is run again")
  }
  records[usable]
}

set_aside <- function(paths, consequence) {
  kept <- tempfile(paste0(basename(paths), "-"), dirname(paths), ".unusable")
  suppressWarnings(file.rename(paths, kept))
  raise_doubts(doubt(
    "bad_checkpoint", files = enumerate(basename(paths)), folder = dirname(paths[[1]]),
    consequence = consequence
  ))
}

# Workers that cannot see the folder leave their replications to be saved here.
save_stragglers <- function(dir, records) {
  unsaved <- Filter(function(record) {
    path <- checkpoint_path(dir, record$rep)
    !file.exists(path) && !write_atomically(record, path)
  }, records)
  if (length(unsaved) > 0) {
    raise_doubts(doubt(
      "unsaved", replications = count_of(length(unsaved), "replication"), folder = dir
    ))
  }
}

# Whether a folder holds a study that was begun before the defaults changed.
has_early_defaults <- function(dir) {
  if (!is.character(dir) || length(dir) != 1 || !isTRUE(dir.exists(dir))) {
    return(FALSE)
  }
  stored <- read_stored(file.path(dir, "settings.rds"), "kms_settings")
  stored <- if (is.null(stored)) first_record(dir) else stored
  !is.null(stored) && !"defaults" %in% names(stored$fingerprint)
}
