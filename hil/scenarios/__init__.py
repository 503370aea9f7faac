"""Scenarios: commands, faults and expectations in a short text file. docs/scenarios.md describes the language."""
