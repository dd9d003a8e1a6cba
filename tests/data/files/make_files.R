# Writes the R files beside this script: Rscript make_files.R
set.seed(1)
visits <- data.frame(x = c(1.5, NA, 3), g = factor(c("b", "a", "b")), s = c("a b", "", "Zürich?\n"), ok = c(TRUE, NA, FALSE))
local({
  bytes <- as.raw(1:9)
  roots <- c(1i, 2i)
  compiled <- compiler::cmpfun(function(x, ...) for (i in x) if (i > 1) print(i) else list(...))
  model <- glm(am ~ wt, binomial, mtcars[1:12, c("am", "wt")], model = FALSE)
  model$data <- NULL
  place <- new.env()
  place$itself <- place
  pointer <- new("externalptr")
  formal <- asS4(structure(1, class = "Formal"))
  builtin <- sum
  long <- 1:2e9
  deep <- Reduce(function(inner, at) list(inner), 1:1500, list())
  for (at in 1:1200) assign(paste0("object", at), at)
  empty <- data.frame()
  many <- rep(list(rep(list(1), 200)), 200)
  zz <- visits
  save(list = ls(), file = "crowded.RData", compress = "xz")
})
compiled <- compiler::cmpfun(function(x) x + 1)
bytes <- as.raw(1:9)
save(compiled, bytes, visits, file = "ascii.RData", ascii = TRUE, compress = TRUE, version = 2)
writeBin(serialize(visits, NULL, xdr = FALSE), "native.rds")
