"""What a service needs of the core besides its public names. This may change between releases."""
