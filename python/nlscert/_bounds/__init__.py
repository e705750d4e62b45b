"""The guaranteed bounds, behind one interface."""
