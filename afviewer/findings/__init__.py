"""This package derives the findings from the facts in force, and turns decisions into facts.

Each family of findings is one module, and `families.py` lists them.
"""
