"""Where live samples come from, and where decisions go."""
