"""The file formats of webs, each with its reader and any writer."""
