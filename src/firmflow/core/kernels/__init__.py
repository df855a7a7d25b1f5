"""Compiling with Numba. Import these only where a kernel is needed, as Numba is slow to load."""
