"""What a run returns, as plain data."""
