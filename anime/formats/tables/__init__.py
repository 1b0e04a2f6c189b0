"""From a file to tidy rows of text, whatever the format that they hold."""
