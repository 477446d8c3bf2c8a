"""The REST service and the command line around the `creditfilter` library."""
