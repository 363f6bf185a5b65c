"""How the structure moves: masses, springs and dashpots in displacement coordinates."""
