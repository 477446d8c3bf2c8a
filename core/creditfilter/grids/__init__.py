"""Quantization grids, and the coordinate that the uniform one lives in."""
