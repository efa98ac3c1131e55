"""The harmonics of each signal's rhythms."""
