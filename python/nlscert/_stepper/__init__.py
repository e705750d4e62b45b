"""The two methods, each behind the same stepping interface."""
