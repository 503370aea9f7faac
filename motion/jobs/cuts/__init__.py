"""Jobs for a saw: cut lists and BTLx, checked against the machine and read into one `Cut` for each stroke."""

from motion.jobs.cuts.reading import EXTENSIONS, read_cuts, single_cut

__all__ = ["EXTENSIONS", "read_cuts", "single_cut"]
