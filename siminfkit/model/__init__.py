"""The model language, and the Model that every other part works from. Plain data: no numba."""
