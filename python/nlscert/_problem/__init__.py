"""What a user asks for: the equation, its domain and data, and the method."""
