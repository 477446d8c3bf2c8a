"""Many curves in one request: reading items, pricing them in slices, and answering in order."""
