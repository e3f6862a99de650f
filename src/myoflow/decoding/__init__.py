"""Samples to decisions: the decoder, smoothing, adaptation and the guard. No device, and no web server."""
