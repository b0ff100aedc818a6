"""Plans for people: on the screen, as an order sheet in a file, and as a page."""
