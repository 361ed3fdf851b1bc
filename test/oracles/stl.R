# Prints test/seasons/stl-from-r.json: Rscript test/oracles/stl.R > test/seasons/stl-from-r.json
t <- 0:200
values <- t / 10 + (3 + t / 50) * sin(2 * pi * t / 12) + (t * t * 37) %% 101 / 50 + 20 * (t %% 67 == 30)
shown <- t %% 25 == 0
case <- function(options, ...) {
  parts <- stl(ts(values, frequency = 12), ...)$time.series
  column <- function(name) paste(sprintf("%.10g", parts[shown, name]), collapse = ", ")
  sprintf('{ "options": %s, "seasonal": [%s], "trend": [%s] }', options, column("seasonal"), column("trend"))
}
cat("[", paste(
  case('{}', s.window = "periodic", robust = TRUE),
  case('{ "robust": false }', s.window = "periodic"),
  case('{ "seasonalWindow": 7 }', s.window = 7, robust = TRUE),
  case('{ "seasonalWindow": 13, "trendWindow": 301 }', s.window = 13, t.window = 301, robust = TRUE),
  sep = ",\n"
), "]\n")
