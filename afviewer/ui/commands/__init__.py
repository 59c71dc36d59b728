"""What the menus and keys do: one module for each menu, and the dialogs that they open."""
