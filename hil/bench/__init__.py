"""A controller under the eyes of the rules: in virtual time, over the wire to emulators, or on real drives."""
