"""How tracks are made: from a language model, from homologues, and from secondary structure."""
