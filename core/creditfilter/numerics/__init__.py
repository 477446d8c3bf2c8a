"""What compiled code is made of. Nothing here knows of firms or prices.

A kernel is a function that numba compiles and Python calls. Its hot loops use `vectors` of eight
numbers, with `elementary` functions that stay in vector registers. Start with `compilation`.
"""
