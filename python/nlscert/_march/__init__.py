"""From one step to the next: what a scheme provides, and how its steps are chosen."""
