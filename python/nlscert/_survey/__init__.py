"""Where a formula must be sampled, and what the samples then leave unknown."""
