"""Compilation, SIMD lanes and elementary functions."""
