"""The plain records that histories, displays and the public functions all share."""
