# Replace a file of counts, as side_by_side.py writes it, with the BH-adjusted p-values of
# limma-trend for its first so many pairs. A gene that edgeR's filter drops gets NaN.
suppressPackageStartupMessages(library(edgeR))
arguments <- commandArgs(trailingOnly = TRUE)
path <- arguments[1]
counts <- matrix(readBin(path, "double", file.size(path) / 8), as.integer(arguments[2]))

adjusted <- function(pairs) {
  group <- factor(rep(c("a", "b"), pairs))
  values <- counts[, seq_along(group)]
  kept <- filterByExpr(values, group = group)
  logs <- cpm(calcNormFactors(DGEList(values[kept, ])), log = TRUE)
  p <- eBayes(lmFit(logs, model.matrix(~group)), trend = TRUE)$p.value[, 2]
  replace(rep(NaN, length(kept)), kept, p.adjust(p, "BH"))
}
writeBin(as.vector(sapply(as.integer(arguments[-(1:2)]), adjusted)), path)
