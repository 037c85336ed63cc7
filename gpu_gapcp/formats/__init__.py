"""Reading instances and plans, and writing results."""
