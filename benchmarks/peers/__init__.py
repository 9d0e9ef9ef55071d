"""The peers, each set up as an expert would."""
