"""Portfolios priced in the background, by Celery workers that share nothing but Redis."""
