"""The HTTP side: what runs in the API process and never in a worker."""
