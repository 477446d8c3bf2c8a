"""From the figures of a firm to a dated model."""
