"""From parameters to dB/dt and its Jacobian. Only this part is compiled."""
