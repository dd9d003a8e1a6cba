# What `reglogit fit FILE --select` does, with rstanarm and projpred: Rscript projpred.R FILE RESPONSE
suppressMessages({
  library(rstanarm)
  library(projpred)
})
words <- commandArgs(trailingOnly = TRUE)
table <- read.csv(words[1], stringsAsFactors = TRUE)
table$y <- as.integer(table[[words[2]]]) - 1
table[[words[2]]] <- NULL
options(mc.cores = parallel::detectCores())
fit <- stan_glm(reformulate(setdiff(names(table), "y"), "y"), binomial, table, seed = 1, refresh = 0)
path <- cv_varsel(fit, method = "forward", cv_method = "kfold", K = 10, seed = 1, verbose = FALSE)
cat(solution_terms(path), suggest_size(path), "\n")
