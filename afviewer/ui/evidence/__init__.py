"""The evidence panel and its plots."""
