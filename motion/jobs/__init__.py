"""G-code, cut lists and BTLx, read into one stream of moves and actions."""
