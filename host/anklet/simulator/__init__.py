"""Simulated parts and synthetic wearers around the real firmware."""
