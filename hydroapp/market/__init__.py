"""Private. How offers clear, and what a firm earns from them."""
