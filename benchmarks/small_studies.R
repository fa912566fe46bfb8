# Replace a file of studies, as small_studies.py writes it, with limma's BH-adjusted p-values.
suppressPackageStartupMessages(library(edgeR))
arguments <- commandArgs(trailingOnly = TRUE)
path <- arguments[1]
shape <- rev(as.integer(arguments[2:4])) # genes, samples, studies
studies <- array(readBin(path, "double", prod(shape)), shape)

group <- factor(rep(c("a", "b"), shape[2] / 2))
pair <- factor(rep(seq_len(shape[2] / 2), each = 2))
design <- if (arguments[6] == "True") model.matrix(~ group + pair) else model.matrix(~group)

adjusted <- function(values) {
  kept <- rep(TRUE, nrow(values))
  if (arguments[5] == "counts") {
    kept <- filterByExpr(values, group = group)
    values <- voom(calcNormFactors(DGEList(values[kept, ])), design)
  }
  p <- eBayes(lmFit(values, design))$p.value[, 2]
  replace(rep(1, length(kept)), kept, p.adjust(p, "BH"))
}
writeBin(as.vector(apply(studies, 3, adjusted)), path)
