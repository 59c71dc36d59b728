"""Every sentence about a review. The window, the report and the commands share them."""
