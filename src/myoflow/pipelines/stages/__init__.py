"""The nodes that all studies share. Each has a module of its own, since DVC follows a stage's imports."""
