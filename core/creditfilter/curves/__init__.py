"""Survival curves: requests, results, the two methods and their error control."""
