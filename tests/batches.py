"""A simulated study that arrives in batches."""

import numpy as np
import pandas as pd


class Lab:
    """Counts of 24 samples in four batches, of which `deliver` writes the first few."""

    def __init__(self):
        rng = np.random.default_rng(0)
        names = pd.Index([f"S{i}" for i in range(1, 25)], name="sample")
        design = {"group": ["chow", "fat"] * 12, "batch": np.repeat(list("ABCD"), 6)}
        self.sheet = pd.DataFrame(design, names)
        effects = np.outer(np.arange(24) % 2, rng.normal(0, 0.8, 800) * (rng.random(800) < 0.4))
        logs = rng.normal(8, 1, 800) + effects + rng.normal(0, 0.3, (4, 800)).repeat(6, axis=0)
        self.counts = pd.DataFrame(rng.poisson(rng.gamma(8, 2**logs / 8)), names).add_prefix("g")

    def deliver(self, n):
        self.counts[:n].T.to_csv("counts.csv", index_label="gene")
        self.sheet[:n].to_csv("sheet.csv")
