"""What one cell, or a column of them, means: a number, a date or a heading."""
