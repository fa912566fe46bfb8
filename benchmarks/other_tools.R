# The results tables of DESeq2, edgeR and limma for a table of counts, written beside it.
# The first half of its columns are one group, and the second half the other.
suppressPackageStartupMessages({
  library(DESeq2)
  library(edgeR)
})
path <- commandArgs(trailingOnly = TRUE)[1]
counts <- as.matrix(read.csv(path, row.names = 1))
group <- factor(rep(c("a", "b"), each = ncol(counts) / 2))
design <- model.matrix(~group)
save_table <- function(table, name) {
  file <- gzfile(file.path(dirname(path), paste0(name, ".csv.gz")))
  write.csv(signif(as.data.frame(table), 7), file)
}

fit <- DESeq(DESeqDataSetFromMatrix(counts, data.frame(group), ~group), quiet = TRUE)
save_table(results(fit), "deseq2")
save_table(lfcShrink(fit, coef = 2, type = "normal", quiet = TRUE), "deseq2_shrunken")

for (filtered in c(TRUE, FALSE)) {
  libraries <- DGEList(counts, group = group)
  if (filtered) libraries <- libraries[filterByExpr(libraries), , keep.lib.sizes = FALSE]
  libraries <- estimateDisp(calcNormFactors(libraries), design)
  suffix <- if (filtered) "" else "_unfiltered"
  save_table(topTags(glmQLFTest(glmQLFit(libraries, design)), n = Inf), paste0("edger", suffix))
  voomed <- eBayes(lmFit(voom(libraries, design), design))
  save_table(topTable(voomed, coef = 2, n = Inf), paste0("limma", suffix))
}
