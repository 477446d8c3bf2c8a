"""S&P's average cumulative default rates of global corporates, 1981–2020, in %.

From S&P Global Ratings, "2020 Annual Global Corporate Default And Rating Transition Study", as
quoted by others. They count distressed exchanges and missed payments, and span several recessions.
"""

PUBLISHED_TENORS = (1.0, 2.0, 3.0, 5.0)
PUBLISHED_RATES = {
    "A": (0.05, 0.13, 0.22, 0.46),
    "BBB": (0.16, 0.43, 0.75, 1.54),
    "BB": (0.63, 1.93, 3.46, 6.43),
    "B": (3.34, 7.80, 11.75, 17.35),
    "CCC": (28.30, 38.33, 43.42, 48.58),
}
