"""The items of a batch or a job, from the body's bytes to a line of JSON each.

The API process only finds where each item ends (`splitting`) and checks its id and size
(`reading`), which makes it an entry (`entries`). A worker validates a slice of entries, and passes
each to the operation of its kind (`pricing`).
"""
