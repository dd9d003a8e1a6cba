# What `reglogit fit FILE --select` does, with rstanarm and projpred: Rscript projpred.R FILE RESPONSE
suppressMessages({
  library(rstanarm)
  library(projpred)
})
words <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(words[1], stringsAsFactors = TRUE)
rows$y <- as.integer(rows[[words[2]]]) - 1
rows[[words[2]]] <- NULL
options(mc.cores = parallel::detectCores())
formula <- reformulate(setdiff(names(rows), "y"), "y")
# Each fold evaluates the call again, so it must hold the formula itself.
fit <- eval(bquote(stan_glm(.(formula), family = binomial, data = rows, seed = 1, refresh = 0)))
path <- cv_varsel(fit, method = "forward", cv_method = "kfold", K = 10, seed = 1, verbose = FALSE)
cat(solution_terms(path), suggest_size(path), "\n")
