"""Scenarios: commands, faults and expectations in a short text file. docs/hil.md describes the language."""
