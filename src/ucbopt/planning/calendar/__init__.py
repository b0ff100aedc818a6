"""Planning by the calendar: its periods, a decision for each date, and their replay."""
