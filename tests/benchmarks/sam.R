# Times an installed SAM. Usage: Rscript sam.R JOBS.json RESULTS.json
# Each job has tables by year and age, its surveys, and the entries of SAM's configuration that it sets.
suppressMessages({library(stockassessment); library(jsonlite)})
paths <- commandArgs(trailingOnly = TRUE)

rows_of <- function(rows) do.call(rbind, lapply(rows, function(row) vapply(row, function(v) if (is.null(v)) NA_real_ else v, 0)))
table_of <- function(given) structure(rows_of(given$values), dimnames = list(unlist(given$years), unlist(given$ages)))

run <- function(job) {
  tables <- lapply(job$tables, table_of)
  surveys <- lapply(job$surveys, function(given) structure(table_of(given), time = unlist(given$timing)))
  data <- setup.sam.data(
    surveys = surveys, residual.fleets = tables$catch_n, prop.mature = tables$mat, stock.mean.weight = tables$stock_wt,
    catch.mean.weight = tables$catch_wt, dis.mean.weight = tables$catch_wt, land.mean.weight = tables$catch_wt,
    prop.f = tables$harvest_spwn, prop.m = tables$m_spwn, natural.mortality = tables$m, land.frac = tables$catch_wt * 0 + 1)
  conf <- defcon(data)
  for (name in names(job$conf)) {
    given <- job$conf[[name]]
    conf[[name]][] <- if (is.matrix(conf[[name]])) rows_of(given) else unlist(given)
  }
  seconds <- numeric(0)
  for (round in seq_len(job$rounds)) {
    seconds[round] <- sum(system.time(fit <- sam.fit(data, conf, defpar(data, conf), silent = TRUE))[1:2])
  }
  list(seconds = min(seconds), nlogl = fit$opt$objective, nopar = length(fit$opt$par), ssb = unname(ssbtable(fit)[, 1]))
}

results <- lapply(read_json(paths[1]), function(job) tryCatch(run(job), error = function(e) list(error = conditionMessage(e))))
write_json(results, paths[2], auto_unbox = TRUE, digits = NA)
