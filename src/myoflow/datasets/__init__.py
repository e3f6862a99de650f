"""Where recordings come from: public datasets and the user's own."""
