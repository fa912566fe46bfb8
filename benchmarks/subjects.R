# Replace each study, as subjects.py writes it, with BH-adjusted p-values from limma with
# duplicateCorrelation. Print the seconds that they took.
suppressPackageStartupMessages(library(edgeR))
arguments <- commandArgs(trailingOnly = TRUE)

adjusted <- function(values, sheet) {
  design <- model.matrix(~tested, sheet)
  if ("b2" %in% sheet$group) {
    design <- cbind(design, grepl("b", sheet$group), grepl("2", sheet$group))
  }
  kept <- rep(TRUE, nrow(values))
  if (arguments[3] == "counts") {
    kept <- filterByExpr(values, design)
    values <- voom(calcNormFactors(DGEList(values[kept, ])), design)
  }
  some <- head(seq_len(sum(kept)), as.integer(arguments[4]))
  rho <- duplicateCorrelation(values[some, ], design, block = sheet$subject)$consensus
  p <- eBayes(lmFit(values, design, block = sheet$subject, correlation = rho))$p.value[, 2]
  replace(rep(1, length(kept)), kept, p.adjust(p, "BH"))
}

seconds <- 0
for (number in seq_len(as.integer(arguments[2])) - 1) {
  sheet <- read.csv(file.path(arguments[1], paste0(number, ".csv")))
  path <- file.path(arguments[1], paste0(number, ".bin"))
  values <- matrix(readBin(path, "double", file.size(path) / 8), ncol = nrow(sheet))
  seconds <- seconds + system.time(p <- adjusted(values, sheet))[["elapsed"]]
  writeBin(p, path)
}
cat(seconds)
