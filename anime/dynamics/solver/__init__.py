"""From the equations to biomass through time, with extinctions and removals."""
