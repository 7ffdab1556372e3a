"""Formulas and numbers as text: reading what people type, and typesetting for them to read."""
