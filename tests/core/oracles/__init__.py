"""Slow, plain solutions that share no code with the library.

Each takes a curve request as a dictionary, with ascending `times`, and gives a `Truth`.
"""
