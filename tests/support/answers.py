def codes(answer):
    """The codes of the warnings on any result of the library."""
    return [warning.code for warning in answer.warnings]
