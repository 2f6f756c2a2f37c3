# Times an installed FLa4a on reference cases. Usage: Rscript fla4a.R JOBS.json RESULTS.json
# Each job has a stock (in the layout of the bundled data) and a model (the arguments of sca).
suppressMessages({library(FLa4a); library(jsonlite)})
paths <- commandArgs(trailingOnly = TRUE)

numbers <- function(x) vapply(x, function(v) if (is.null(v)) NA_real_ else as.numeric(v), 0)
table_of <- function(rows, ages, years) {
  if (!is.list(rows[[1]])) rows <- list(rows)
  FLQuant(do.call(rbind, lapply(rows, numbers)), dimnames = list(age = ages, year = years))
}

stock_of <- function(given) {
  field <- function(name) table_of(given[[name]], unlist(given$ages), unlist(given$years))
  stock <- FLStock(catch.n = field("catch_n"), catch.wt = field("catch_wt"), stock.wt = field("stock_wt"),
                   m = field("m"), mat = field("mat"), m.spwn = field("m_spwn"), harvest.spwn = field("harvest_spwn"))
  range(stock)[c("minfbar", "maxfbar")] <- unlist(given$fbar_ages)
  if (!given$plusgroup) stock@range["plusgroup"] <- NA
  if (!is.null(given$catch_var)) catch.n(stock) <- FLQuantDistr(catch.n(stock), field("catch_var"))
  stock
}

index_of <- function(given) {
  ages <- if (given$biomass) "all" else unlist(given$ages)
  values <- table_of(given$index, ages, unlist(given$years))
  index <- if (given$biomass) FLIndexBiomass(index = values) else FLIndex(index = values)
  if (given$biomass) index@range[c("min", "max")] <- unlist(given$ages)
  if (!is.null(given$var)) index.var(index) <- table_of(given$var, ages, unlist(given$years))
  index@range[c("startf", "endf")] <- unlist(given$timing)
  index
}

run <- function(job) {
  stock <- stock_of(job$stock)
  if (!is.null(job$m_factors)) {
    stock <- propagate(stock, length(job$m_factors))
    m(stock) <- m(stock) * rep(unlist(job$m_factors), each = prod(dim(m(stock))[1:5]))
  }
  indices <- FLIndices(setNames(lapply(job$stock$indices, index_of), paste0("index", seq_along(job$stock$indices))))
  model <- job$model
  for (name in grep("model$", names(model), value = TRUE)) {
    model[[name]] <- if (is.list(model[[name]])) lapply(model[[name]], as.formula) else as.formula(model[[name]])
  }
  if (!is.null(model$covar)) {
    model$covar <- lapply(model$covar, function(x) FLQuant(unlist(x), dimnames = list(age = "all", year = unlist(job$stock$years))))
  }
  seconds <- system.time(capture.output(fit <- suppressMessages(suppressWarnings(do.call(sca, c(list(stock, indices), model))))))
  # FLa4a fits in a child process.
  list(seconds = sum(seconds[c("user.self", "sys.self", "user.child", "sys.child")]), nlogl = c(fitSumm(fit)["nlogl", ]), nopar = c(fitSumm(fit)["nopar", ])[1],
       convergence = c(fitSumm(fit)["convergence", ]), max_f = max(harvest(fit)),
       min_sd = tryCatch(min(unlist(lapply(predict(fit)$vmodel, c))), error = function(e) NA))
}

results <- lapply(read_json(paths[1]), function(job) tryCatch(run(job), error = function(e) list(error = conditionMessage(e))))
write_json(results, paths[2], auto_unbox = TRUE, digits = NA)
