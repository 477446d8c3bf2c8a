"""Basel's internal ratings-based formula for corporate exposures, as a yardstick."""

import numpy as np

from creditfilter.losses.factors import normal_cdf, normal_quantile
from creditfilter.schema import Floats

_CONFIDENCE, _MATURITY_YEARS, _LEAST_PROBABILITY = 0.999, 2.5, 0.0003


def basel_correlation(probability: Floats) -> Floats:
    weight = np.expm1(-50 * probability) / np.expm1(-50)
    correlation: Floats = 0.12 * weight + 0.24 * (1 - weight)
    return correlation


def irb_capital(probability: Floats) -> Floats:
    """For each unit of loss at default, from the one-year probability. It is Basel II's, with its
    floor of 0.03%, for a maturity of 2.5 years and with no scaling factor."""
    probability = np.maximum(probability, _LEAST_PROBABILITY)
    correlation = basel_correlation(probability)
    stress = np.sqrt(correlation) * normal_quantile(_CONFIDENCE)
    stressed = normal_cdf((normal_quantile(probability) + stress) / np.sqrt(1 - correlation))
    slope = (0.11852 - 0.05478 * np.log(probability)) ** 2
    maturity = (1 + (_MATURITY_YEARS - 2.5) * slope) / (1 - 1.5 * slope)
    capital: Floats = (stressed - probability) * maturity
    return capital
