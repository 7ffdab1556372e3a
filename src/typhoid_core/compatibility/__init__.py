"""What keeps programs and notebooks running that were written for an earlier release."""
