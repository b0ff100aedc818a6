"""What is made of a study's summary: verdicts, figures, and the check against the reference."""
