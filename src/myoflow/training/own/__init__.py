"""The user's own model: loading its code, and training it."""
