"""The null hypothesis: a law's likelihood, fit and distribution function, and the search for x_min."""
