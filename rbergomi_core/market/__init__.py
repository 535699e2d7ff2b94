"""Market data: from the exchange or a file to an implied-volatility surface."""
