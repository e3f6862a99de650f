"""The decoder, the live loop, recording and the web page."""
