"""The schemes, each with its settings, stepper and budget."""
