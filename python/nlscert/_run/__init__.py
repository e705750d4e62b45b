"""The time loop, and the plans that decide how often it runs."""
