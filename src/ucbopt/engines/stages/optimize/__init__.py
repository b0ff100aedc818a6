"""The extensive form and the L-shaped method, on one master."""
