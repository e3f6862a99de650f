"""The user's own folders: their declaration, patterns, labels and versioned copy."""
