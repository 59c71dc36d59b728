"""Reads the European Data Format and its relatives: EDF, EDF+, BDF and BDF+."""
