"""From biomass through time to survivors, measures and notes."""
