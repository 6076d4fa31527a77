"""Scale functions and resolvents of spectrally negative processes: Avram, Chan and Usabel (2002)."""
