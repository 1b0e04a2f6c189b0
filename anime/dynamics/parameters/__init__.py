"""From a web and the settings to the values of a model's parameters."""
