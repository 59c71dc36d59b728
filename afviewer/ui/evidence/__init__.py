"""This package holds the evidence panel and its plots."""
