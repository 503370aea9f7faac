"""What a command does over many ticks. A sequence never waits by sleeping, and each of its waits has a deadline."""
