"""What one cell, or a column of them, means: a number, a date or a heading.

One cell seldom settles its own meaning: 1.234 and 02/01/2024 each have two. So `numbers` and
`dates` read a whole column at a time, and refuse what it leaves open. `headings` knows words in
many languages, and `vendors` whole field names.
"""
