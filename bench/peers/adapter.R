# The peers from R. session.ts describes the protocol, and adapter.py the form of a job.

warm_up_seconds <- 0.5

jobs <- list(
  # It fits no mean, so it has one coefficient fewer to find.
  tseries_fit = function(values) {
    list(call = function() tseries::garch(values, trace = FALSE), digest = coef)
  },
  periodic_stl = function(values, period) {
    series <- ts(values, frequency = period)
    list(
      call = function() stl(series, s.window = "periodic", robust = TRUE),
      digest = function(parts) parts$time.series[, "trend"]
    )
  }
)

sample_round <- function(call, seconds) {
  samples <- numeric()
  while (sum(samples) < seconds) {
    started <- unclass(Sys.time())
    call()
    samples <- c(samples, unclass(Sys.time()) - started)
  }
  samples
}

reply <- function(...) {
  cat("reply", ..., "\n")
  flush(stdout())
}

arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[3]
path <- file.path(folder, "values")
values <- readBin(path, "double", file.size(path) / 8)
job <- do.call(jobs[[arguments[2]]], c(list(values), as.numeric(arguments[-(1:3)])))
writeBin(as.double(job$digest(job$call())), file.path(folder, "answer"))
invisible(sample_round(job$call, warm_up_seconds))
reply(format(packageVersion(sub("r-base-core", "stats", sub("r-cran-", "", arguments[1])))))

input <- file("stdin", open = "r")
while (length(line <- readLines(input, n = 1)) > 0) reply(sample_round(job$call, as.numeric(line)))
