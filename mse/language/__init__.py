"""Every word that the engine says, in English and French."""
