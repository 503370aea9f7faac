"""From mechanics to limits, findings and life."""
