"""Result: the tables, bands and prevalences of a finished run. No numba."""
