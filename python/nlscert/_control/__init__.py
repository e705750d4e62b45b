"""The choice of meshes and steps."""
