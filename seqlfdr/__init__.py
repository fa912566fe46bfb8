"""Sequential multiple testing that controls the false discovery and false nondiscovery rates."""
