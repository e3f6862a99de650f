"""The core's methods, one module each, and their registry."""
