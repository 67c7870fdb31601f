"""One reader or writer a file, and adapters for the objects of other tools."""
