# Finds the dates in the data, and their order, however they are spelt.

# Plain numbers may be dates if their column has such a name, and surely are with some of them; the
# others could be ages or durations. The parts of a year need the year.
date_names <- "(^|[._])(date|period|time|t|wave|yearmon|ym|yq|month|quarter|qtr|week|day)([._]|$)"
sure_names <- "(^|[._])(date|yearmon|ym|yq)([._]|$)"
year_parts <- c("^(year|yr)$", "^(quarter|qtr)$", "^(month|mon|mo)$", "^week$", "^day$")
fewest_dates <- 20

# The spellings that lubridate is asked to read. Each must have a year.
date_orders <- c(
  "Ymd", "mdY", "dmY", "Ym", "mY", "Yq", "qY", "mdy", "dmy", "by",
  outer(c("Ymd", "mdY", "dmY"), c("HMS", "HM"), paste)
)
date_text <- "[0-9]{4}|[-/. ][0-9]{2}$"

# The `name` of the data's dates, each row's `rank` among them, and whether they are `certain` to be
# dates; NULL if there are none. Dates that order the rows, or else their `clusters`, are preferred.
find_dates <- function(data, clusters) {
  series <- c("ts", "zoo")
  columns <- if (is.data.frame(data)) as.list(data)
  if (inherits(data, series) || any(vapply(columns, inherits, NA, series))) {
    return(list(name = "the series", rank = seq_len(NROW(data)), orders = TRUE, certain = TRUE))
  }
  varied <- Filter(function(x) is.object(x) || is.character(x), columns)
  varied <- Filter(function(x) length(unique(x)) >= fewest_dates, varied)
  dates <- Filter(Negate(is.null), lapply(varied, function(x) sole_reading(date_readings(x))))
  named <- grepl(date_names, tolower(names(columns))) & !names(columns) %in% names(dates)
  in_parts <- dates_in_parts(columns)
  times <- c(dates, in_parts, lapply(columns[named], time_numbers))
  certain <- c(names(dates), names(in_parts), grep(sure_names, names(columns), TRUE, value = TRUE))
  times <- Filter(function(time) !anyNA(time) && length(unique(time)) >= fewest_dates, times)
  found <- Map(names(times), times, f = function(name, time) {
    as_clusters <- identical(number_labels(time), if (!is.null(clusters)) number_labels(clusters))
    list(
      name = name, rank = rank(time, ties.method = "min"),
      orders = is_monotone(time) || as_clusters, certain = name %in% certain
    )
  })
  c(Filter(function(dates) dates$orders, found), found, list(NULL))[[1]]
}

# A year and its parts as one number, named by the expression that gives it.
dates_in_parts <- function(columns) {
  columns <- Filter(is.numeric, columns)
  places <- vapply(year_parts, function(part) grep(part, tolower(names(columns)))[1], 0L)
  if (!is.na(places[[1]])) {
    parts <- columns[stats::na.omit(places)]
    key <- paste(
      sprintf("%.0f * %s", 100^(rev(seq_along(parts)) - 1), names(parts)), collapse = " + "
    )
    name <- if (length(parts) == 1) names(parts) else sprintf("I(%s)", key)
    stats::setNames(list(Reduce(function(time, part) 100 * time + part, parts)), name)
  }
}

# The orders in time that `x` may have as dates, each as a rank for every row.
date_readings <- function(x) {
  if (inherits(x, c("Date", "POSIXt", "yearmon", "yearqtr"))) {
    return(list(as.double(x)))
  }
  text <- if (is.character(x) || is.factor(x)) as_utf8(as.character(x))
  if (is.null(text) || anyNA(text) || !all(look_like_dates(utils::head(text)))) {
    return(list())
  }
  labels <- unique(text)
  # Stata writes months as 1980m1.
  spelt <- sub("^([0-9]{4})[Mm]([0-9])", "\\1-\\2", labels)
  # Loading it asks the system for the time zone, which is not needed and may fail with a warning.
  suppressWarnings(loadNamespace("lubridate"))
  read <- function(x, order) lubridate::parse_date_time(x, order, quiet = TRUE, locale = "C")
  orders <- Filter(function(order) !anyNA(read(utils::head(spelt), order)), date_orders)
  times <- Filter(Negate(anyNA), lapply(orders, read, x = spelt))
  unique(lapply(times, function(time) rank(time, ties.method = "min")[match(text, labels)]))
}

# Other numbers, such as prices and postcodes, would pass for dates.
look_like_dates <- function(text) {
  is_number <- grepl("^[-0-9]*[.]?[0-9]*$", text) &
    !grepl("^(19|20)[0-9]{2}([.-][0-9]{1,2}|[0-9]{2}|[0-9]{4})$|-.*-|^[0-9]{2}-", text)
  !is_number & grepl(date_text, text)
}

# Where day and month could be either way round, the reading that puts the rows in order is meant.
sole_reading <- function(readings) {
  if (length(readings) > 1) {
    readings <- Filter(function(time) is_monotone(unique(time)), readings)
  }
  if (length(readings) == 1) readings[[1]]
}

# Numbers or ordered levels, taken for times; NULL for anything else.
time_numbers <- function(x) {
  numbers <- suppressWarnings(as.double(if (is.factor(x) && !is.ordered(x)) as.character(x) else x))
  if (is.atomic(x) && !anyNA(numbers) && is.null(dim(x))) numbers
}

# Each row's cluster from 0, in the order of time, for blocks of them.
dated_clusters <- function(cluster, data) {
  labels <- row_variable(cluster, "cluster", "date", data)
  readings <- if (!is.ordered(labels)) date_readings(labels)
  time <- if (length(readings) > 0) sole_reading(readings) else time_numbers(labels)
  # As numbers, the months 1980.1 and 1980.10 are one, and 1980.11 comes before 1980.2.
  months <- c(1:9 / 10, 0.11, 0.12)
  merged <- length(readings) == 0 && (setequal(round(time %% 1, 9), months) ||
    length(unique(time)) < length(unique(labels)))
  if (is.null(time) || merged) {
    abort(
      paste(
        "With `blocks`, `cluster` must be dates, but labels such as %s have no known order. Give a",
        "Date, a whole number or an ordered factor."
      ),
      describe(as.character(labels[[1]]))
    )
  }
  match(time, sort(unique(time))) - 1L
}
