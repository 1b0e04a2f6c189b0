"""Figures. Each function draws on the axes `ax`, or on a new figure, and returns the axes."""
