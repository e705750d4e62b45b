"""What the user supplies: domains, data and the problem that holds them."""
