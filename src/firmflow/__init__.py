"""Who goes unserved when a utility network breaks, and what to fix first."""
