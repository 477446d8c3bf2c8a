"""The CreditGrades recipe: a structural model from prices and debt per share, with no market data.

Start at `recipe`. `anchor` runs its model back from the last price to the first.
"""
