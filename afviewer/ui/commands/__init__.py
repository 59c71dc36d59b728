"""Defines what the menus and keys do, with one module for each menu and for its dialogs."""
