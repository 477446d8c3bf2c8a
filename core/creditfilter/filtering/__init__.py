"""The filter: the law of the firm's value, given the prices."""
