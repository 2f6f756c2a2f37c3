# Times one fit by an installed SAM. Usage: Rscript sam.R JOB.json RESULT.json
# The job has the fleets, tables by year and age, SAM's configuration, and any fixed parameters.
suppressMessages({library(stockassessment); library(jsonlite)})
paths <- commandArgs(trailingOnly = TRUE)
job <- read_json(paths[1])

values_of <- function(given) unlist(lapply(given, function(value) if (is.null(value)) NA_real_ else value))
rows_of <- function(rows) do.call(rbind, lapply(rows, values_of))
table_of <- function(given) structure(rows_of(given$values), dimnames = list(unlist(given$years), unlist(given$ages)))
fleet_of <- function(given) {
  structure(table_of(given), time = unlist(given$timing), weight = if (!is.null(given$weights)) table_of(given$weights))
}

is_catch <- vapply(job$fleets, function(fleet) fleet$catch, TRUE)
fleets <- setNames(lapply(job$fleets, fleet_of), paste0("fleet", seq_along(is_catch)))
tables <- lapply(job$tables, table_of)
in_catch_years <- function(values) values[rownames(fleets[[1]]), , drop = FALSE]
data <- setup.sam.data(
  surveys = fleets[!is_catch], residual.fleets = fleets[is_catch], prop.mature = tables$mat,
  stock.mean.weight = tables$stock_wt, catch.mean.weight = in_catch_years(tables$catch_wt),
  dis.mean.weight = in_catch_years(tables$discards_wt), land.mean.weight = in_catch_years(tables$landings_wt),
  prop.f = tables$harvest_spwn, prop.m = tables$m_spwn, natural.mortality = tables$m,
  land.frac = in_catch_years(if (is.null(tables$landed)) tables$m * 0 + 1 else tables$landed))

conf <- defcon(data)
for (name in intersect(names(job$conf), names(conf))) {
  given <- job$conf[[name]]
  if (is.list(given[[1]])) conf[[name]] <- rows_of(given)
  else if (is.factor(conf[[name]]) || length(given) == 1 && length(conf[[name]]) > 1) conf[[name]][] <- values_of(given)
  else conf[[name]] <- values_of(given)
}

start <- defpar(data, conf)
map <- list()
for (name in names(job$fixed)) {
  held <- values_of(job$fixed[[name]])
  start[[name]] <- ifelse(is.na(held), start[[name]], held)
  map[[name]] <- factor(ifelse(is.na(held), seq_along(held), NA))
}
seconds <- sum(system.time(fit <- sam.fit(data, conf, start, map = map, silent = TRUE))[1:2])
write_json(list(seconds = seconds, nlogl = fit$opt$objective), paths[2], auto_unbox = TRUE, digits = NA)
