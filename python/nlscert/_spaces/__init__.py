"""The spaces in which solutions live, behind one interface."""
