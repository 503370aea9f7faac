"""One self-contained HTML page for a plan, a simulation, a scenario or a recording."""
