"""Looks for wrong verdicts on programs whose truth is known from running them."""
