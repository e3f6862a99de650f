"""One module per public dataset, and their registry."""
