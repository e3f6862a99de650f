"""A decoder as C. The kernels lie in library/; only the constants and the wiring are generated."""
