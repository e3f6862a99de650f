"""The live loop, and recording."""
