"""Probability for any carrier: failure laws, histories, estimates and cut sets. Times here are hours."""
