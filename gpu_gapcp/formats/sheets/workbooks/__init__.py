"""Excel's and LibreOffice's files, as the same rows of text that a CSV gives."""
