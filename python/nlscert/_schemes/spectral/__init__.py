"""High-order splitting on series, with the rate bound."""
