"""What is trained on: real records, constructed ones, and how examples are drawn and varied."""
