"""Seeded random commands and faults. Each seed is a scenario, written while it runs."""
