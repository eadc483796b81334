"""Cases, convergence studies and campaigns: how wrong is a formula, and how sure is that."""
