"""The G-code reader: text to words, words to modes and moves."""
